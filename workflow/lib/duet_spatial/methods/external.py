"""Runs a method that is a shell command or a Snakemake rule file."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from duet_spatial.data import Estimate, Problem
from duet_spatial.errors import InputError
from duet_spatial.files import checksum
from duet_spatial.methods import contract
from duet_spatial.methods.registry import Method

ENVIRONMENTS = Path(".snakemake/method-environments")
LARGEST_SEED = 2**31 - 1  # R and many other languages take no more


def accepts(method: Method, option: str) -> bool:
    oracle = {"n_domains": "n_domains", "domains": "true_domains"}.get(method.oracle or "")
    return option in ("threads", oracle, *method.options) or f"{{{option}}}" in (method.command or "")


def run(method: Method, problem: Problem, *, seed: int, threads: int = 1, **options: Any) -> Estimate:
    seed = int(seed) % (LARGEST_SEED + 1)
    python = own_python(method)
    with tempfile.TemporaryDirectory(prefix=f"duet-{method.name}-") as scratch:
        folder = Path(scratch)
        (folder / "input").mkdir()
        (folder / "output").mkdir()
        contract.write_input(folder / "input", problem, seed=seed, options=options)
        if method.command is not None:
            places = {"input": folder / "input", "output": folder / "output", "here": method.folder}
            values = {
                **options,
                **places,
                "seed": seed,
                "threads": threads,
                "python": python or sys.executable,
            }
            command = ["bash", "-e", "-o", "pipefail", "-c", _fill(method, values)]
        else:
            command = _snakemake_command(method, threads)
        prefix = _conda_prefix(method)
        _call(method, ["conda", "run", "--prefix", str(prefix), *command] if prefix else command, folder)
        estimate = contract.read_output(folder / "output")
    environment = method.conda if prefix else method.requirements or "the programs on PATH"
    return replace(estimate, details={"environment": environment})


def _fill(method: Method, values: dict[str, Any]) -> str:
    """The command with each {name} replaced by its value, quoted. Other braces are the shell's."""
    assert method.command is not None
    if "{n_domains}" in method.command and values.get("n_domains") is None:
        raise InputError(f"{method.name} needs the number of domains: give it, or set `oracle: n_domains`.")
    return re.sub(
        r"(?<!\$)\{(\w+)\}",
        lambda match: shlex.quote(str(values[match[1]])) if match[1] in values else match[0],
        method.command,
    )


def _snakemake_command(method: Method, threads: int) -> list[str]:
    snakefile = method.folder / str(method.rule_file)
    if not snakefile.is_file():
        raise InputError(f"{snakefile} does not exist: mend the rule_file of the method {method.name}.")
    return [
        *(sys.executable, "-m", "snakemake", "--snakefile", str(snakefile), "--cores", str(threads)),
        *("--configfile", "input/settings.json", "--workflow-profile", "none", "--quiet", "progress", "host"),
    ]


def own_python(method: Method) -> Path | None:
    """The Python that has the method's requirements, installed on first use; None if it names none."""
    if method.requirements is None:
        return None
    prefix = _prefix(method, method.requirements)
    python = prefix / "bin/python"
    install = [str(python), "-m", "pip", "install", "--quiet", "--requirement", method.requirements]
    _make_once(method, prefix, [sys.executable, "-m", "venv", str(prefix)], install)
    return python


def _conda_prefix(method: Method) -> Path | None:
    """The method's environment, made on first use; None if it names none or there is no conda."""
    if method.conda is None or shutil.which("conda") is None:
        return None
    prefix = _prefix(method, method.conda)
    _make_once(method, prefix, ["conda", "env", "create", "--prefix", str(prefix), "--file", method.conda])
    return prefix


def _prefix(method: Method, file: str) -> Path:
    if not Path(file).is_file():
        raise InputError(f"{file} does not exist: mend the registry entry of the method {method.name}.")
    return ENVIRONMENTS.resolve() / checksum(file)[:16]


def _make_once(method: Method, prefix: Path, *commands: list[str]) -> None:
    import fcntl  # absent on Windows, where the Python methods still run

    prefix.parent.mkdir(parents=True, exist_ok=True)
    with prefix.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not prefix.with_suffix(".done").exists():
            shutil.rmtree(prefix, ignore_errors=True)  # the remains of an interrupted install
            for command in commands:
                _call(method, command, Path())
            prefix.with_suffix(".done").touch()


def _call(method: Method, command: list[str], folder: Path) -> None:
    # A cluster profile is for the study, not for a rule file that runs inside one of its jobs.
    environment = {name: value for name, value in os.environ.items() if name != "SNAKEMAKE_PROFILE"}
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    sys.stderr.write(done.stdout)
    if done.returncode:
        own_words = done.stdout.partition("RuleException:")[0]  # Snakemake's closing lines say nothing new
        last_words = " ".join(own_words.split())[-400:] or "nothing"
        raise InputError(f"{method.name} ended with status {done.returncode}, saying: {last_words}")
