"""The Slurm profile on a real scheduler. The default tests leave it out; docs/clusters.md has the command."""

import os
import subprocess
import sys
import time

import pandas as pd

DUET = [sys.executable, "-c", "from duet_spatial.cli import main; main()"]
STUDY = [
    *("--config", "replicates=2", "batch_size=1", "n_domains=[5]", "theta=[theta1]"),
    "methods=[app_duet,bayesspace,card,nnls]",
]
SLURM = [
    *("--profile", "workflow/profiles/slurm", "--slurm-status-command", "squeue", "--slurm-no-account"),
    *("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"),
]


def queue():
    columns = ["id", "state", "memory", "minutes", "rule"]
    command = ["squeue", "--noheader", "--states", "all", "--sort", "i", "--format", "%i|%T|%m|%l|%k"]
    lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    return pd.DataFrame([line.split("|") for line in lines], columns=columns)


def cancel_a_running_fit(study):
    while study.poll() is None:
        fits = queue().query("state == 'RUNNING' and rule.str.contains('fit')", engine="python")
        if len(fits):
            subprocess.run(["scancel", fits["id"].iloc[0]], check=True)
            return fits.iloc[0]
        time.sleep(0.5)
    raise AssertionError("The study ended before a fit was seen to run.")


def megabytes(memory):
    return float(memory[:-1]) * {"M": 1, "G": 1024}[memory[-1]]


def metrics(folder):
    return pd.read_csv(folder / "results/simulation/metrics.csv").drop(columns="seconds")


def test_a_run_on_slurm_survives_a_cancelled_job_and_equals_a_local_run(tmp_path):
    assert os.getenv("DUET_TEST_SLURM"), "Run this through tests/cluster/with-slurm: it cancels a job."
    local, cluster = tmp_path / "local", tmp_path / "cluster"
    local.mkdir()
    cluster.mkdir()
    subprocess.run([*DUET, "benchmark", "--cores", "1", *STUDY], cwd=local, check=True)

    study = subprocess.Popen([*DUET, "benchmark", *SLURM, *STUDY], cwd=cluster)
    try:
        cancelled = cancel_a_running_fit(study)
        assert study.wait(timeout=900) == 0
    finally:
        study.kill()

    jobs = queue()
    print(jobs)
    assert jobs["state"].value_counts().to_dict() == {"COMPLETED": 4, "CANCELLED": 1}  # groups of 16 jobs
    retry = jobs[jobs["rule"].str.contains("fit")].iloc[-1]
    assert megabytes(retry["memory"]) == 2 * megabytes(cancelled["memory"])
    assert len(metrics(local)) == 8
    assert (metrics(local)["status"] == "ok").all()
    pd.testing.assert_frame_equal(metrics(cluster), metrics(local), check_exact=True)
    assert (cluster / "results/simulation/figures/comparison.png").exists()
