#!/bin/sh
# Tells Snakemake how a job stands. A server that does not answer is asked again later.
case "$(bjobs -noheader -o stat "$1" 2>&1)" in
    DONE*) echo success ;;
    EXIT* | ZOMBI* | *"is not found"*) echo failed ;;
    *) echo running ;;
esac
