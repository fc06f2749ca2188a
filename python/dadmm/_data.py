"""Data from files and generators. Arrays need none of these: `data=(A, b)`, or `data=values`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ._value import FilePath, Name, Swept, Value

__all__ = [
    "Classes",
    "Drop",
    "GroupSignal",
    "Libsvm",
    "Matrix",
    "PerNode",
    "Program",
    "Readings",
    "Refuse",
    "Regression",
    "Samples",
    "SensorGrid",
    "Series",
    "SparseSignal",
    "Steps",
    "Table",
    "Trend",
    "Values",
]


@dataclass(repr=False)
class Matrix(Value):
    """A and b, as two files or two arrays."""

    a: Any
    b: Any


@dataclass(repr=False)
class Table(Value):
    """Delimited text or a frame, of which one column is the target. Columns go by their names or numbers."""

    path: Any
    target: str | int
    standardize: bool | None = None
    ignore: Sequence[str | int] | None = None
    categorical: Sequence[str | int] | None = None
    missing: Name | None = None
    classes: Sequence[str] | None = None


class Refuse(Value):
    """A table with a missing value is an error."""


class Drop(Value):
    """A table's rows with a missing value are left out."""


@dataclass(repr=False)
class Series(Value):
    """One column of a table, as a series."""

    path: FilePath
    column: str | int


@dataclass(repr=False)
class Libsvm(Value):
    """Sparse rows in the format of LIBSVM."""

    _is_positional = True
    path: FilePath


@dataclass(repr=False)
class Values(Value):
    """A file or an array with no target: a row for each node, samples, or a series."""

    _is_positional = True
    path: Any


@dataclass(repr=False)
class PerNode(Value):
    """A pair of files for each node. `{node}` in the paths stands for its number.

    It also takes a list with `(A, b)` for each node, or a list of each.
    """

    a: Any
    b: Any = None


@dataclass(repr=False)
class SparseSignal(Value):
    """Noisy random measurements of a few spikes. With `per_row`, A is sparse."""

    rows: Swept[int]
    cols: Swept[int]
    nonzeros: Swept[int]
    noise: Swept[float] | None = None
    per_row: Swept[int] | None = None


@dataclass(repr=False)
class GroupSignal(Value):
    """The same, of a signal in which a few groups of entries are active."""

    rows: Swept[int]
    groups: Swept[int]
    size: Swept[int]
    active: Swept[int]
    noise: Swept[float] | None = None


@dataclass(repr=False)
class Regression(Value):
    """A linear model with noise, a share of outliers, and a condition number."""

    rows: Swept[int]
    cols: Swept[int]
    noise: Swept[float] | None = None
    outliers: Swept[float] | None = None
    condition: Swept[float] | None = None


@dataclass(repr=False)
class Classes(Value):
    """A cloud of points for each class."""

    rows: Swept[int]
    cols: Swept[int]
    classes: Swept[int]
    separation: Swept[float]


@dataclass(repr=False)
class Steps(Value):
    """A noisy series of constant pieces. The bare class is the axis of communication steps."""

    length: Swept[int]
    pieces: Swept[int]
    noise: Swept[float] | None = None


@dataclass(repr=False)
class Trend(Value):
    """A noisy series of straight pieces. As a `penalty`, `Trend(λ)` is that of the trend filter."""

    length: Swept[float] | Value | None = None
    pieces: Swept[int] | None = None
    noise: Swept[float] | None = None
    lam: Swept[float | Value] | None = None


@dataclass(repr=False)
class Readings(Value):
    """A random vector for each node."""

    dimension: Swept[int] | None = None


@dataclass(repr=False)
class Samples(Value):
    """Draws from a Gaussian whose inverse covariance is sparse."""

    rows: Swept[int]
    variables: Swept[int]


@dataclass(repr=False)
class Program(Value):
    """Equations Ax = b that some x ≥ 0 meets."""

    rows: Swept[int]
    cols: Swept[int]


@dataclass(repr=False)
class SensorGrid(Value):
    """Sensors on a grid, each of which reads the field around it."""

    rows: Swept[int]
    cols: Swept[int]
    readings: Swept[int]
    noise: Swept[float] | None = None
