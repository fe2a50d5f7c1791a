#!/bin/sh
# Tells Snakemake how a job stands. A server that does not answer is asked again later.
case "$(qstat -x -f "$1" 2>&1)" in
    *"job_state = F"*"Exit_status = 0"*) echo success ;;
    *"job_state = F"* | *"Unknown Job Id"*) echo failed ;;
    *) echo running ;;
esac
