"""The profiles, with stand-ins for the schedulers' programs."""

import os
import re
import subprocess
import sys

import pytest
import yaml

from duet_spatial.paths import WORKFLOW_ROOT

PROFILES = WORKFLOW_ROOT / "workflow/profiles"
SNAKEFILE = """
rule fit:
    output: "done"
    threads: 2
    resources: mem_mb=1000, runtime=5
    shell: "touch {output}"
"""


@pytest.fixture
def program(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")

    def write(name, script):
        (tmp_path / name).write_text(f"#!/bin/bash\n{script}\n")
        (tmp_path / name).chmod(0o755)

    return write


def test_the_profiles_share_their_settings_and_group_rules_that_exist():
    profiles = [yaml.safe_load(path.read_text()) for path in PROFILES.glob("*/config.yaml")]
    slurm = yaml.safe_load((PROFILES / "slurm/config.yaml").read_text())
    shared = {key: value for key, value in slurm.items() if key != "executor"}
    assert len(profiles) == 4
    assert all(profile.items() >= shared.items() for profile in profiles)
    rules = "".join(path.read_text() for path in WORKFLOW_ROOT.glob("workflow/rules/*.smk"))
    assert set(shared["groups"]) <= set(re.findall(r"^rule (\w+):", rules, re.MULTILINE))


@pytest.mark.parametrize(
    ("scheduler", "submit", "reply", "status", "finished", "request_"),
    [
        ("pbs", "qsub", "7", "qstat", "job_state = F Exit_status = 0", "ncpus=2:mem=1000mb -l walltime=300"),
        ("sge", "qsub", "7", "qstat", "Following jobs do not exist", "smp 2 -l h_vmem=500M -l h_rt=300"),
        ("lsf", "bsub", "Job <7> is submitted to queue <a>.", "bjobs", "DONE", "-n 2 -W 5 -M 1000MB"),
    ],
)
def test_a_job_is_submitted_with_its_resources_and_followed(
    tmp_path, program, scheduler, submit, reply, status, finished, request_
):
    pytest.importorskip("snakemake_executor_plugin_cluster_generic", reason="the extra `cluster` is missing")
    program(submit, f'echo "$@" > submitted; touch done; echo "{reply}"')
    program(status, f'echo "${{@: -1}}" > asked; echo "{finished}"')
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    command = [sys.executable, "-m", "snakemake", "--profile", PROFILES / scheduler]
    subprocess.run([*command, "--seconds-between-status-checks", "1"], cwd=tmp_path, check=True, timeout=120)
    assert request_ in (tmp_path / "submitted").read_text()
    assert (tmp_path / "asked").read_text() == "7\n"


@pytest.mark.parametrize(
    ("scheduler", "reply", "expected"),
    [
        ("pbs", "job_state = Q", "running"),
        ("pbs", "job_state = F\n Exit_status = 271", "failed"),
        ("pbs", "qstat: Unknown Job Id 7", "failed"),
        ("pbs", "Connection refused", "running"),
        ("sge", "job_number: 7", "running"),
        ("sge", "error reason 1: no such folder", "failed"),
        ("sge", "Following jobs do not exist\nexit_status  137", "failed"),
        ("sge", "Following jobs do not exist\nexit_status  0", "success"),
        ("lsf", "PEND", "running"),
        ("lsf", "EXIT", "failed"),
        ("lsf", "Job <7> is not found", "failed"),
    ],
)
def test_a_status_script_reads_its_scheduler(program, scheduler, reply, expected):
    for name in ("qstat", "qacct", "bjobs"):
        program(name, f'echo "{reply}"')
    assert subprocess.check_output([PROFILES / scheduler / "status.sh", "7"], text=True) == f"{expected}\n"


def test_the_commands_of_the_docs_plan_a_run(tmp_path):
    pytest.importorskip("snakemake_executor_plugin_slurm", reason="the extra `cluster` is missing")
    commands = re.findall(r"^\./run (.*)", (WORKFLOW_ROOT / "docs/clusters.md").read_text(), re.MULTILINE)
    assert commands
    duet = [sys.executable, "-c", "from duet_spatial.cli import main; main()"]
    for arguments in commands:
        command = [*duet, "benchmark", "--dry-run", "--config", "replicates=1", *arguments.split()]
        assert "Group job fit" in subprocess.check_output(command, cwd=tmp_path, text=True)
