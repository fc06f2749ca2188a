"""What the releases offered is still there. Run as a script, this prints today's names."""

import inspect
from pathlib import Path

import dadmm

DATA = Path(__file__).parents[2] / "tests/data"


def parameters(name, function):
    try:
        listed = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return []
    return [
        f"{name}({each.name}{'' if each.kind is each.KEYWORD_ONLY else f' at {place}'}{optional})"
        for place, each in enumerate(listed)
        if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
        for optional in {"", "" if each.default is each.empty else ", optional"}
    ]


def public_names():
    names = set()
    for name, item in vars(dadmm).items():
        if name.startswith("_") or inspect.ismodule(item):
            continue
        names.add(name)
        # Users do not make these themselves.
        if name not in ("Run", "Runs", "Node", "Cost"):
            names.update(parameters(name, item))
        for member in dir(item) if name in ("Run", "Runs", "Node") else ():
            if not member.startswith("_"):
                names.update([f"{name}.{member}", *parameters(f"{name}.{member}", getattr(item, member))])
    return names


def test_every_released_name_stays():
    assert set((DATA / "public-python.txt").read_text().splitlines()) - public_names() == set()


def test_released_results_load():
    runs = dadmm.load(DATA / "release-0.1.1")
    assert list(runs.summary.label)[0] == "ours" and all(len(run.trace) == run.iterations for run in runs)
    assert runs[2].prices is not None and runs[0].classes == []


if __name__ == "__main__":
    print("\n".join(sorted(public_names())))
