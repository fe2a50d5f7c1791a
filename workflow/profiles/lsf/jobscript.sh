#!/bin/sh
# properties = {properties}
({exec_job})
status=$?
# For status.sh, once the scheduler has forgotten the job. A job that is killed leaves nothing.
echo $status >"$DUET_CLUSTER_LOGS/$LSB_JOBID.exit"
exit $status
