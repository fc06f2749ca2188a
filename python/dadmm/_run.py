"""Doing an experiment."""

import warnings
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, NoReturn, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import numbers
from ._native import Request
from ._programs import Entry, Method
from ._progress import Progress
from ._results import Run, Runs, RunWarning
from ._settings import Figure
from ._spelling import Speller
from ._value import FilePath, Name, Swept

if TYPE_CHECKING:
    from ._cvxpy import Agents

__all__ = ["Cost", "run"]

MOST_WARNINGS = 8


class Cost(Protocol):
    """One node's convex cost f. It needs `gradient(x)`, `prox(v, step)` or `solve(w, t)`, and may have `lipschitz`.

    `solve` gives the minimizer of f(x) − wᵀx + ½ Σ t_j x_j². From the other two, dadmm finds that itself. `prox` gives
    the minimizer of g(x) + ‖x − v‖² / (2 step) for a part g of f, and `gradient` is then that of the rest.

    `rho=FullMatrix` starts from `hessian(x)` at zero, and calls `solve_with_matrix(w, T)` for the minimizer of
    f(x) − wᵀx + ½ xᵀTx. It does without either where the cost has none.
    """

    @property
    def dimension(self) -> int: ...
    def value(self, x: NDArray[np.float64], /) -> Any: ...


def _set_costs(request: Request, costs: Sequence[Cost]) -> None:
    costs = list(costs)
    dimensions: list[Any] = [getattr(cost, "dimension", None) for cost in costs]
    if not costs:
        raise ValueError("`costs` needs a cost for each node, and is empty")
    for node, dimension in enumerate(dimensions):
        if not isinstance(dimension, Integral):
            raise TypeError(f"the cost of node {node} needs a `dimension` that is a whole number, not {dimension!r}")
        if dimension != dimensions[0] or int(dimension) < 1:
            raise ValueError(f"all costs need one `dimension` of 1 or more, but node {node} has {dimension}")
    request.set_costs(int(costs[0].dimension), costs)


def _set_agents(request: Request, problems: Any, coupling: Any) -> "Agents":
    try:
        from ._cvxpy import Agents
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(f"`agents` are CVXPY problems, and need that package: {error}") from error
    agents = Agents(problems, coupling)
    request.set_agents(agents.cone_forms())
    return agents


def _warning(run: Run) -> str:
    is_program = bool(run.parameters)
    if is_program and run.mismatch is None and run.iterations > 1 and run.trace["error"].nunique() == 1:
        return f"{run.run}: the error never changed; does the method set `node.estimate`?"
    return f"{run.run}: {'; '.join(run.warnings)}"


def _warn(notes: list[str], runs: Runs) -> None:
    lines = [_warning(each) for each in runs if each.warnings]
    if len(lines) > MOST_WARNINGS:
        lines[MOST_WARNINGS:] = [f"and {len(lines) - MOST_WARNINGS} more runs; see `status` and `note` in the summary"]
    for line in notes + lines:
        warnings.warn(line, RunWarning, stacklevel=3)


def run(
    path: FilePath | None = None,
    *,
    network: Any = None,
    data: Any = None,
    problem: Swept[Name] | None = None,
    method: Name | Method | Entry | Sequence[Name | Method | Entry | object] | None = None,
    rho: Swept[float | Name] | None = None,
    step_size: Swept[float | Name] | None = None,
    seed: Swept[int] | None = None,
    stop: Name | Mapping[str, Any] | None = None,
    links: Swept[Name | Mapping[str, Any]] | None = None,
    encoding: Swept[Name] | None = None,
    weights: Swept[Name] | ArrayLike | None = None,
    split: Swept[Name] | None = None,
    variables: Swept[Name] | None = None,
    relaxation: Swept[float] | None = None,
    acceleration: Swept[Name] | None = None,
    decay: Swept[float | Name] | None = None,
    threshold: Swept[float | Name] | None = None,
    p: Swept[float | Name] | None = None,
    gamma: Swept[float | Name] | None = None,
    alpha: Swept[float | Name] | None = None,
    tight: Swept[bool] | None = None,
    batch: Swept[int | Name] | None = None,
    clients: Swept[int | Name] | None = None,
    local_steps: Swept[int] | None = None,
    intercept: bool | None = None,
    deal: Swept[Name | Mapping[str, Any]] | None = None,
    holdout: float | None = None,
    start: Name | ArrayLike | None = None,
    reference: Name | None = None,
    runtime: Name | None = None,
    record: Name | Sequence[Name] | None = None,
    figures: Figure | Sequence[Figure] | None = None,
    costs: Sequence[Cost] | None = None,
    agents: Sequence[Any] | Mapping[Any, Any] | None = None,
    coupling: Any = None,
    optimum: ArrayLike | None = None,
    out: FilePath | None = None,
    jobs: int | None = None,
    resume: bool = False,
    progress: bool | None = None,
    **unknown: NoReturn,
) -> Runs:
    """Does every combination that the keys list, and gives the runs. Nothing is written unless `out` is given.

    The keys are those of a scenario file, and replace those of the file at `path`. A list is a sweep.

    network: a NetworkX graph, an adjacency matrix, its edges, or a network such as `Ring(nodes=20)`.
    data: `(A, b)`, values with no target, or data such as `SparseSignal(...)`. A may be an array, a sparse matrix or a
        frame, and its rows are dealt to the nodes.
    costs: a `Cost` for each node, in place of `data` and `problem`.
    agents: a CVXPY problem for each node, in place of `data` and `problem`: a list, or a dict by the nodes' names.
    coupling: a list of affine constraints over several agents' variables.
    optimum: the x* from which errors are measured, if dadmm is not to find it.
    out: a folder for the results, the plots and the report. With `resume`, finished runs in it are kept, unless they
        had a part that was given as a Python object.
    jobs: the runs at a time. The default is the number of cores.
    progress: whether to show it. The default is to, in a terminal or a notebook.
    """
    keys = dict(locals())
    for name in ("path", "costs", "agents", "coupling", "optimum", "out", "jobs", "resume", "progress"):
        del keys[name]
    keys = keys.pop("unknown") | keys
    if costs is not None and (data is not None or problem is not None):
        raise ValueError("`costs` take the place of `data` and `problem`, so give one or the other")
    if agents is not None and (data is not None or problem is not None or costs is not None):
        raise ValueError("`agents` take the place of `data`, `problem` and `costs`, so give one or the other")
    if coupling is not None and agents is None:
        raise ValueError("`coupling` joins `agents`; for model files there is `Models(coupled=)`")
    if optimum is not None and reference is not None:
        raise ValueError("`optimum` takes the place of `reference`, so give one or the other")
    if jobs is not None and jobs < 1:
        raise ValueError(f"`jobs` must be 1 or more, not {jobs}")

    request = Request(path)
    speller = Speller(request)
    for key, value in keys.items():
        if value is not None or key in unknown:
            request.set(key, "()" if key in unknown else speller.spell(key, value))
    if unknown:
        raise TypeError(f"`{next(iter(unknown))}` is no argument of `run`")
    if costs is not None:
        _set_costs(request, costs)
    team = None if agents is None else _set_agents(request, agents, coupling)
    if optimum is not None:
        request.set_optimum(numbers(optimum, "`optimum`").ravel().tolist())
    line = Progress(progress)
    try:
        store, notes, multipliers = request.run(out, jobs, resume, line.show)
    finally:
        line.wipe()
    runs = Runs(store)
    for each in runs:
        each._agents, each._multipliers = team, multipliers.get(each.run, [])
    _warn(speller.notes + notes, runs)
    return runs
