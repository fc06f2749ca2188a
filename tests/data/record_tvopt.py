"""Prints tvopt's mean iterate after ten communication steps: `python3 record_tvopt.py > tvopt.txt`.

Needs `pip install tvopt`. The problem is the one in `the_iterates_are_those_of_tvopt`.
"""

import numpy as np
from tvopt import costs, distributed_solvers, networks

EDGES = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (1, 5)]


def main() -> None:
    a = np.sin(1 + np.arange(18)[:, None] * (np.arange(3) + 2))
    b = (np.cos(np.arange(18)) + 0.3)[:, None]
    adjacency = np.zeros((6, 6))
    for i, j in EDGES:
        adjacency[i, j] = adjacency[j, i] = 1
    blocks = zip(np.split(a, 6), np.split(b, 6), strict=True)
    losses = costs.SeparableCost([costs.Quadratic(rows.T @ rows, -rows.T @ y) for rows, y in blocks])
    smooth = {"f": losses, "network": networks.Network(adjacency)}
    lasso = {**smooth, "g": costs.SeparableCost([costs.Norm_1(3, 0.6 / 6) for _ in range(6)])}
    iterates = {
        "method: Relaxed, problem: LeastSquares, relaxation: 1.2": distributed_solvers.admm(
            smooth, 0.7, 0.6, num_iter=10
        )[0],
        "method: PgExtra, step_size: 0.1": distributed_solvers.pg_extra(lasso, 0.1, num_iter=10),
        "method: Dgd(decay: 0), step_size: 0.1": distributed_solvers.dpgm(lasso, 0.1, num_iter=10),
        # An iteration of Aug-DGM has two steps.
        "method: AugDgm, problem: LeastSquares, step_size: 0.1": distributed_solvers.aug_dgm(smooth, 0.1, num_iter=5),
        # The first iteration of NIDS sends nothing.
        "method: Nids, step_size: 0.1": distributed_solvers.nids(lasso, 0.1, num_iter=11),
    }
    for keys, x in iterates.items():
        print(keys, "|", *(repr(float(value)) for value in x.mean(axis=-1).ravel()))


if __name__ == "__main__":
    main()
