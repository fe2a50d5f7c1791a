import tomllib

import yaml

from duet_bench.benchmark import run_benchmark
from duet_spatial.paths import WORKFLOW_ROOT


def test_the_environment_file_agrees_with_pyproject():
    project = tomllib.loads((WORKFLOW_ROOT / "pyproject.toml").read_text())["project"]
    python, _, packages = yaml.safe_load((WORKFLOW_ROOT / "envs/duet.yaml").read_text())["dependencies"]
    assert python == f"python{project['requires-python']}"
    assert set(packages["pip"]) == {
        *project["dependencies"],
        *project["optional-dependencies"]["flashdeconv"],
    }


def test_benchmark_finds_a_shipped_config_unless_the_user_has_that_file(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr("snakemake.cli.main", calls.append)
    monkeypatch.chdir(tmp_path)
    arguments = ["--configfile", "config/paper.yaml", "--profile=workflow/profiles/slurm"]
    assert run_benchmark(arguments) == 0
    assert calls[0][-2:] == [
        f"{WORKFLOW_ROOT}/config/paper.yaml",
        f"--profile={WORKFLOW_ROOT}/workflow/profiles/slurm",
    ]
    (tmp_path / "config").mkdir()
    (tmp_path / "config/paper.yaml").touch()
    run_benchmark(arguments)
    assert calls[1][-2] == "config/paper.yaml"
