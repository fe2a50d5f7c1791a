#!/bin/sh
# How a job ended that its scheduler has no record of. The job's own word may take a minute to arrive.
job="logs/cluster/$1"
mkdir -p logs/cluster
[ -s "$job.missed" ] || date +%s >"$job.missed"
if [ ! -s "$job.exit" ] && [ $(($(date +%s) - $(cat "$job.missed"))) -lt 60 ]; then
    echo running
    exit
fi
if grep -qsx 0 "$job.exit"; then echo success; else echo failed; fi
rm -f "$job.exit" "$job.missed" # job numbers come round again
