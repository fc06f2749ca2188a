"""Converts the networks of the D-ADMM paper's MATLAB package to edge lists and colourings.

Usage: python3 examples/published_networks.py Nets_50_nodes.mat FOLDER. It needs SciPy.
"""

import sys
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse


def main(source: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    networks = scipy.io.loadmat(source, simplify_cells=True)["Networks"]
    for number, network in enumerate(networks, start=1):
        upper = scipy.sparse.triu(scipy.sparse.coo_matrix(network["Adj"]), k=1)
        stem = folder / f"network{number}-{upper.shape[0]}"
        edges = sorted(zip(upper.row, upper.col, strict=True))
        stem.with_suffix(".edges").write_text("".join(f"{a} {b}\n" for a, b in edges))
        # Partition lists the nodes of each colour, and MATLAB counts them from 1.
        colours = [
            f"{int(node) - 1} {colour}\n"
            for colour, nodes in enumerate(network["Partition"])
            for node in np.atleast_1d(nodes)
        ]
        stem.with_suffix(".colours").write_text("".join(colours))
        print(f"{stem}: {len(edges)} edges")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
