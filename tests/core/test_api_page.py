import dataclasses
import re
from pathlib import Path

import duet_core

PAGE = (Path(__file__).parents[2] / "docs/api.md").read_text()


def test_the_examples_run_and_every_public_name_is_documented():
    scope = {}
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(example, scope)
    results = [name for name in vars(scope["paper"]) if name.endswith("_")]
    settings = [field.name for field in dataclasses.fields(duet_core.DUET)]
    assert [name for name in [*duet_core.__all__, *settings, *results] if f"`{name}" not in PAGE] == []
