"""The values of the other keys. A dict does as well as `Stop`, `Links` or `Deal`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ._value import FilePath, Name, Swept, Value

__all__ = [
    "All",
    "Auto",
    "Curve",
    "Deal",
    "Figure",
    "Link",
    "Links",
    "Mpi",
    "NodeFailure",
    "OverL",
    "Pool",
    "Quantized",
    "RandomK",
    "Stochastic",
    "Stop",
    "TopK",
]


class Auto(Value):
    """Left to dadmm."""


class All(Value):
    """Every row in a batch, or every client in a round."""


@dataclass(repr=False)
class OverL(Value):
    """A step size of c over the largest Lipschitz constant of a node's gradient."""

    _is_positional = True
    c: Swept[float]


@dataclass(repr=False)
class Stop(Value):
    """When a run ends. `residuals` is a dict of `abs` and `rel`. With only `max_steps`, a run has a fixed length."""

    error: float | None = None
    max_steps: int | None = None
    measure: Name | None = None
    gap: float | None = None
    residuals: Mapping[str, float] | None = None
    h_norm: float | None = None
    in_network: bool | None = None
    every_part: bool | None = None


@dataclass(repr=False)
class Links(Value):
    """What links lose and cost; see docs/links.md. `energy` is a dict of `send` and `receive`, in joules a byte."""

    drop: Swept[float] | None = None
    burst: Swept[float] | None = None
    resend: Swept[bool] | None = None
    awake: Swept[float] | None = None
    noise: Swept[float] | None = None
    failures: Sequence["Link | NodeFailure"] | None = None
    latency: Swept[float] | None = None
    bandwidth: Swept[float] | None = None
    energy: Mapping[str, float] | None = None


@dataclass(repr=False)
class Link(Value):
    """A link that fails at a step, for good or until another. Its ends go by their names."""

    between: tuple[Any, Any]
    at: int
    until: int | None = None


@dataclass(repr=False)
class NodeFailure(Value):
    """A node that fails at a step, for good or until another. A scenario file calls it `Node`."""

    node: Any
    at: int
    until: int | None = None


@dataclass(repr=False)
class Deal(Value):
    """How the rows are shared out among the nodes."""

    order: Swept[Name] | None = None
    sizes: Sequence[int] | None = None
    column: str | int | None = None
    dirichlet: Swept[float] | None = None


@dataclass(repr=False)
class Quantized(Value):
    """The encoding that rounds each change to so many bits an entry."""

    bits: Swept[int]


@dataclass(repr=False)
class Stochastic(Value):
    """The same, rounded up or down at random and without bias."""

    bits: Swept[int]


@dataclass(repr=False)
class TopK(Value):
    """The encoding that sends the share of the entries that changed most."""

    share: Swept[float]


@dataclass(repr=False)
class RandomK(Value):
    """The encoding that sends a random share of the entries."""

    share: Swept[float]


@dataclass(repr=False)
class Pool(Value):
    """The runtime that shares the nodes out among a few threads."""

    threads: int | None = None


@dataclass(repr=False)
class Mpi(Value):
    """The runtime for a cluster. Only a command that was built with it has it, and the wheel does not."""

    threads: int | None = None


@dataclass(repr=False)
class Curve(Value):
    """Someone else's numbers: a file with two columns, x and y."""

    path: FilePath
    label: str | None = None


@dataclass(repr=False)
class Figure(Value):
    """A figure for a paper, which `out` or `save` writes as PDF and more; see docs/figures.md."""

    name: str
    x: Name | None = None
    y: Name | None = None
    only: Sequence[str] | None = None
    curves: Sequence[Curve] | None = None
    width: Name | float | None = None
    height: Name | float | None = None
    font_size: float | None = None
    x_scale: Name | None = None
    y_scale: Name | None = None
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    x_label: str | None = None
    y_label: str | None = None
    title: str | None = None
    legend: Name | Literal[False] | None = None
