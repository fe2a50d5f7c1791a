"""Imports point one way: duet_bench → duet_spatial → duet_core."""

import ast
import subprocess
import sys

import pytest

from duet_spatial.paths import WORKFLOW_ROOT

FORBIDDEN = {
    "duet_core": {"duet_spatial", "duet_bench", "snakemake", "matplotlib"},
    "duet_spatial": {"duet_bench", "snakemake"},
}
FIT = """
import sys
from duet_spatial.cli import duet
duet.main(["demo", "."], standalone_mode=False)
files = "--counts counts.csv --coordinates coordinates.csv --signature signature.csv --out fit"
duet.main(["fit", *files.split()], standalone_mode=False)
print(*sys.modules)
"""


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.split(".")[0]


@pytest.mark.parametrize("package", FORBIDDEN)
def test_no_package_imports_one_above_it(package):
    files = list((WORKFLOW_ROOT / "workflow/lib" / package).rglob("*.py"))
    assert files
    assert not [path.name for path in files if FORBIDDEN[package] & set(imported_packages(path))]


def test_a_fit_loads_neither_the_study_nor_snakemake(tmp_path):
    loaded = set(subprocess.check_output([sys.executable, "-c", FIT], cwd=tmp_path, text=True).split())
    assert "duet_core.plus.model" in loaded and (tmp_path / "fit/report.html").exists()
    assert not FORBIDDEN["duet_spatial"] & loaded
