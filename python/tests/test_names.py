"""Python has every name of a scenario, and each is spelt so that the simulator reads it."""

import inspect
import json
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import dadmm
from dadmm import _native

VOCABULARY = json.loads(_native.vocabulary())
IN_PYTHON = {"lambda": "lam", "from": "from_", "colors": "colours", "Node": "NodeFailure"}


def fields(name):
    return set(inspect.signature(getattr(dadmm, IN_PYTHON.get(name, name))).parameters)


def test_every_key_is_an_argument():
    assert set(VOCABULARY["keys"]) - {"label", "parameters"} <= fields("run")


def test_the_generated_classes_are_up_to_date():
    writer = runpy.run_path(str(Path(__file__).parents[1] / "write_names.py"))
    assert writer["OUTPUT"].read_text(encoding="utf-8") == writer["module"](), "run python/write_names.py"


def test_every_method_has_its_settings():
    for method in VOCABULARY["methods"]:
        for name in (method["name"], *method["spellings"]):
            assert fields(name) == set(method["keys"])


def test_every_value_has_a_class_with_its_fields():
    assert all(VOCABULARY["values"])
    for variants in VOCABULARY["values"]:
        # A graph in memory is given as itself.
        for name in variants.keys() - {"Graph"}:
            assert {IN_PYTHON.get(field, field) for field in variants[name]} <= fields(name), name
            assert getattr(dadmm, IN_PYTHON.get(name, name)).__doc__
    assert all(hasattr(dadmm, name) for name in VOCABULARY["plotted"])


@pytest.mark.filterwarnings("ignore::dadmm.RunWarning")
@pytest.mark.parametrize(
    "keys, column, spelling",
    [
        ({"problem": dadmm.Lasso(dadmm.OfMax(0.1))}, "problem", "Lasso(lambda: OfMax(0.1))"),
        (
            {"problem": dadmm.Fit(dadmm.Huber(1), dadmm.TotalVariation(2))},
            "problem",
            "Fit(loss: Huber(delta: 1), penalty: TotalVariation(2))",
        ),
        ({"problem": dadmm.Fit(dadmm.Squared, dadmm.Trend(2))}, "problem", "Fit(loss: Squared, penalty: Trend(2))"),
        (
            {"problem": dadmm.GeneralizedLasso(1, np.eye(5, dtype=int)[:1])},
            "problem",
            "GeneralizedLasso(lambda: 1, f: [[1, 0, 0, 0, 0]])",
        ),
        ({"problem": dadmm.Logistic(), "data": dadmm.Classes(40, 2, 2, 0.1)}, "problem", "Logistic()"),
        ({"network": [(0, 1), (1, 2)]}, "network", "Edges([(0, 1), (1, 2)])"),
        (
            {"network": dadmm.Sequence([dadmm.Ring(4), "Star(nodes: 4)"])},
            "network",
            "Sequence([Ring(nodes: 4), Star(nodes: 4)])",
        ),
        (
            {"links": dadmm.Links(failures=[dadmm.Link((0, 1), 2), dadmm.NodeFailure(3, 1, 2)])},
            "links",
            "(failures: [Link(between: (0, 1), at: 2), Node(node: 3, at: 1, until: 2)])",
        ),
        ({"rho": dadmm.LogRange(1e-7, 1, 1)}, "rho", 1e-7),
        ({"method": dadmm.ProxSkip(p="Auto", step_size=dadmm.OverL(1))}, "step_size", "OverL(1)"),
        ({"method": dadmm.DAdmm(label='"\\\n é')}, "label", '"\\\n é'),
    ],
)
def test_values_are_spelt_as_in_a_file(ridge, keys, column, spelling):
    [run] = dadmm.run(**ridge | {"stop": dadmm.Stop(max_steps=3)} | keys)
    assert getattr(run, column) == spelling


def test_a_users_code_passes_strict_typing_and_a_slip_does_not(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from collections.abc import Generator\nfrom typing import Any\nimport dadmm\n"
        "@dadmm.method\ndef mine(node: dadmm.Node) -> Generator[Any, Any, None]:\n"
        "    yield node.gradient(node.start())\n"
        "runs = dadmm.run(network=dadmm.Ring(nodes=[4, 5]), problem=dadmm.Lasso(0.1), rho=[1, 'Auto'],\n"
        "                 method=[mine(), dadmm.DAdmm(rho=[1, 5]), dadmm.Nids], links={'drop': 0.1})\n"
        "steps: int = runs[0].steps\n"
        "dadmm.Ring(node=4)\n"
        "dadmm.run(rh=1)\n"
    )
    found = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "mine.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert [line.split(":")[1] for line in found.stdout.splitlines() if ": error:" in line] == ["10", "11"], (
        found.stdout
    )
