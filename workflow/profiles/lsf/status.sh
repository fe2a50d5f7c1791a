#!/bin/sh
# Tells Snakemake how a job stands. A server that does not answer is asked again later.
case "$(bjobs -noheader -o stat "$1" 2>&1)" in
    DONE*) echo success ;;
    EXIT* | ZOMBI*) echo failed ;;
    *"is not found"*) sh "$(dirname "$0")/forgotten.sh" "$1" ;;
    *) echo running ;;
esac
