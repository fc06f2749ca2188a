"""Writes python/dadmm/_methods.py from the simulator's table of methods. Run `ruff format` after it."""

import json
from pathlib import Path

from dadmm import _native

NUMBER_OR_NAME = "Swept[float | Name]"
TYPES = {
    "label": "str",
    "start": "Name",
    "tight": "Swept[bool]",
    "relaxation": "Swept[float]",
    "local_steps": "Swept[int]",
    "links": "Swept[Name | Mapping[str, Any]]",
    **dict.fromkeys(["batch", "clients"], "Swept[int | Name]"),
    **dict.fromkeys(["split", "variables", "acceleration", "encoding", "weights"], "Swept[Name]"),
}
HEAD = '''"""The built-in methods. python/write_methods.py writes this file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ._value import Name, Swept, Value
'''


def main() -> None:
    methods = json.loads(_native.vocabulary())["methods"]
    names = [name for method in methods for name in (method["name"], *method["spellings"])]
    lines = [HEAD, f"__all__ = {sorted(names)}"]
    for method in methods:
        known_as = method["in_literature"]
        lines += ["@dataclass(repr=False, kw_only=True)", f"class {method['name']}(Value):"]
        lines.append(f'    """Known as {known_as}. Its settings replace those of the run; see docs/methods.md."""\n')
        lines += [f"    {key}: {TYPES.get(key, NUMBER_OR_NAME)} | None = None" for key in method["keys"]]
        lines += [f"{spelling} = {method['name']}" for spelling in method["spellings"]]
    Path(__file__).with_name("dadmm").joinpath("_methods.py").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
