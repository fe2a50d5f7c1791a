# LSF. The function keeps the number from bsub's "Job <123> is submitted". See docs/clusters.md.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  submit() {{ reply=$(bsub "$@") && echo "$reply" | sed -n 's/^Job <\([0-9]*\)>.*/\1/p'; }} &&
  mkdir -p logs/cluster && export DUET_CLUSTER_LOGS="$(pwd)/logs/cluster" &&
  submit -J duet -o logs/cluster/%J.log -n {threads} -W {resources.runtime}
  -M {resources.mem_mb}MB -R "span[hosts=1] rusage[mem={resources.mem_mb}MB/host]"
jobscript: jobscript.sh
cluster-generic-status-cmd: status.sh
cluster-generic-cancel-cmd: bkill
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
