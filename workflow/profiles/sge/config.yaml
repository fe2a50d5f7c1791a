# Grid Engine, which counts memory by slot. Your site may have other names for smp, mem_free and h_vmem.
# h_vmem limits address space, of which Python's libraries reserve far more than they use. See docs/clusters.md.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  mkdir -p logs/cluster && export DUET_CLUSTER_LOGS="$(pwd)/logs/cluster" &&
  qsub -terse -V -cwd -S /bin/sh -N duet -j y -o logs/cluster/ -pe smp {threads}
  -l mem_free=$(({resources.mem_mb} / {threads}))M -l h_vmem=$((2 * {resources.mem_mb} / {threads} + 2000))M
  -l h_rt=$(({resources.runtime} * 60))
jobscript: jobscript.sh
cluster-generic-status-cmd: status.sh
cluster-generic-cancel-cmd: qdel
max-status-checks-per-second: 1

jobs: 100 # in the queue at once
cores: 4 # the most that one job asks for
retries: 2 # each with twice the memory and run time
keep-going: true
rerun-incomplete: true
latency-wait: 60

# Short jobs share a submission.
groups:
  build_signature: simulate
  simulate: simulate
  fit: fit
  compare_with_peers: fidelity
  score: report
  summarise: report
  claims: report
  draw_comparison: report
  draw_paper: report
  draw_tuning: report
  draw_partitions: report
  draw_maps: report
  draw_path: report
group-components:
  fit: 4
  fidelity: 8
