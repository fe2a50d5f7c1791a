import os
from pathlib import Path

import pytest
import yaml

from duet_spatial.methods.registry import load_registry
from duet_spatial.paths import WORKFLOW_ROOT
from duet_bench.study.signatures import synthetic_signature


@pytest.fixture
def config():
    files = [WORKFLOW_ROOT / "config" / name for name in ("config.yaml", "settings.yaml")]
    return {key: value for file in files for key, value in yaml.safe_load(file.read_bytes()).items()}


@pytest.fixture(scope="session")
def signature():
    return synthetic_signature()


@pytest.fixture(scope="session")
def registry():
    return load_registry()


@pytest.fixture(scope="session")
def real_data():
    if "DUET_DATA" not in os.environ:
        pytest.skip("needs the real data, in the folder that DUET_DATA names")
    return Path(os.environ["DUET_DATA"])
