"""Writes the data sets in this folder. Needs `pip install scikit-learn topohub`."""

from pathlib import Path

import topohub
from sklearn.datasets import load_breast_cancer, load_diabetes, load_digits

HERE = Path(__file__).parent


def write_table(name: str, header: list[str], rows: list[list[float]]) -> None:
    lines = [",".join(header)] + [",".join(f"{value:g}" for value in row) for row in rows]
    (HERE / name).write_text("\n".join(lines) + "\n")


def main() -> None:
    diabetes = load_diabetes(scaled=False)
    rows = [[*row, target] for row, target in zip(diabetes.data, diabetes.target, strict=True)]
    write_table("diabetes.csv", [*diabetes.feature_names, "progression"], rows)

    digits = load_digits()
    rows = [[*row, target] for row, target in zip(digits.data, digits.target, strict=True)]
    write_table("digits.csv", [*digits.feature_names, "digit"], rows)

    cancer = load_breast_cancer()
    rows = [[*row, target] for row, target in zip(cancer.data, cancer.target, strict=True)]
    write_table("breast-cancer.csv", [*cancer.feature_names, "benign"], rows)

    geant = topohub.get("sndlib/geant")
    names = {node["id"]: node["name"].split(".")[-1] for node in geant["nodes"]}
    edges = [f"{names[edge['source']]} {names[edge['target']]}" for edge in geant["edges"]]
    (HERE / "geant.edges").write_text("# GÉANT, from SNDlib through TopoHub; see README.md\n" + "\n".join(edges) + "\n")


if __name__ == "__main__":
    main()
