#!/bin/sh
# Tells Snakemake how a job stands. A server that does not answer is asked again later.
case "$(qstat -j "$1" 2>&1)" in
    *"error reason"*) echo failed ;;
    *"do not exist"*)
        # Accounting may lag or be off. Snakemake still checks the outputs of a job called a success.
        if qacct -j "$1" 2>/dev/null | grep -Eq '^(failed|exit_status) +[1-9]'; then
            echo failed
        else
            echo success
        fi
        ;;
    *) echo running ;;
esac
