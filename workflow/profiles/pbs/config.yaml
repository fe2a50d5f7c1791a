# PBS Professional and OpenPBS. See docs/clusters.md.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  mkdir -p logs/cluster && export DUET_CLUSTER_LOGS="$(pwd)/logs/cluster" &&
  qsub -V -N duet -j oe -o logs/cluster/
  -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime=$(({resources.runtime} * 60))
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
