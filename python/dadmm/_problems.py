"""Problems, and the losses, regularizers and constraints of `Fit`. docs/problems.md has each one's formula."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from numpy.typing import ArrayLike

from ._value import FilePath, Name, Swept, Value

__all__ = [
    "Absolute",
    "Average",
    "AverageConsensus",
    "BasisPursuit",
    "Box",
    "Bpdn",
    "CovarianceSelection",
    "Each",
    "ElasticNet",
    "Exchange",
    "Fit",
    "Generalized",
    "GeneralizedLasso",
    "GraphicalLasso",
    "Group",
    "GroupLasso",
    "Hinge",
    "Huber",
    "L1",
    "L2",
    "Lad",
    "Lasso",
    "LeastSquares",
    "LinearProgram",
    "LinearRegression",
    "Logistic",
    "LogisticRegression",
    "NonNegative",
    "OfMax",
    "QuadraticProgram",
    "Ridge",
    "RidgeRegression",
    "Sharing",
    "Smooth",
    "Squared",
    "Svm",
    "TotalVariation",
    "TrendFilter",
    "ZeroOne",
]


@dataclass(repr=False)
class OfMax(Value):
    """λ as a share of the least at which the solution is zero."""

    _is_positional = True
    share: Swept[float]


_Lambda: TypeAlias = Swept[float | OfMax]
_Numbers: TypeAlias = ArrayLike | FilePath


class Average(Value):
    """The mean of the nodes' rows."""


class LeastSquares(Value):
    """½‖Ax − b‖²."""


@dataclass(repr=False)
class Lasso(Value):
    """½‖Ax − b‖² + λ‖x‖₁."""

    lam: _Lambda


@dataclass(repr=False)
class Ridge(Value):
    """½‖Ax − b‖² + λ‖x‖²."""

    lam: _Lambda


@dataclass(repr=False)
class ElasticNet(Value):
    """½‖Ax − b‖² + l1 ‖x‖₁ + l2 ‖x‖², or that regularizer as a `penalty`."""

    l1: _Lambda
    l2: _Lambda


@dataclass(repr=False)
class GroupLasso(Value):
    """½‖Ax − b‖² + λ Σ‖x_g‖, for consecutive groups of these sizes."""

    lam: _Lambda
    groups: Sequence[int]


@dataclass(repr=False)
class GeneralizedLasso(Value):
    """½‖Ax − b‖² + λ‖Fx‖₁."""

    lam: _Lambda
    f: _Numbers


@dataclass(repr=False)
class TotalVariation(Value):
    """The generalized lasso on first differences, or that regularizer as a `penalty`."""

    lam: _Lambda


@dataclass(repr=False)
class TrendFilter(Value):
    """The generalized lasso on second differences."""

    lam: _Lambda


@dataclass(repr=False)
class Smooth(Value):
    """½‖Ax − b‖² + λ‖Dx‖² for differences of this order, or that regularizer as a `penalty`."""

    lam: _Lambda
    order: Swept[int]


class BasisPursuit(Value):
    """‖x‖₁ subject to Ax = b."""


class Lad(Value):
    """‖Ax − b‖₁."""


@dataclass(repr=False)
class Huber(Value):
    """Regression with Huber's loss, or that loss."""

    delta: Swept[float]


@dataclass(repr=False)
class Logistic(Value):
    """Logistic regression with an intercept and λ‖x‖₁ + l2 ‖x‖²; `l1` is another name for λ. Bare, it is the loss."""

    lam: _Lambda | None = None
    l2: _Lambda | None = None
    l1: _Lambda | None = None


@dataclass(repr=False)
class Svm(Value):
    """A linear support vector machine, in which c weighs the hinge loss."""

    c: Swept[float]


@dataclass(repr=False)
class LinearProgram(Value):
    """qᵀx subject to Ax = b and x ≥ 0."""

    q: _Numbers


@dataclass(repr=False)
class QuadraticProgram(Value):
    """½xᵀPx + qᵀx subject to Ax = b and x ≥ 0."""

    p: _Numbers
    q: _Numbers


@dataclass(repr=False)
class CovarianceSelection(Value):
    """A sparse inverse covariance, from samples."""

    lam: _Lambda


class Exchange(Value):
    """Each node fits its own x, and they sum to zero."""


@dataclass(repr=False)
class Sharing(Value):
    """Each node fits its own x, and their sum has an ℓ₁ cost."""

    lam: _Lambda


@dataclass(repr=False)
class Fit(Value):
    """Any loss on the rows, with a regularizer and a constraint."""

    loss: Swept[Name]
    penalty: Swept[Name] | None = None
    constraint: Swept[Name] | None = None


class Squared(Value):
    """The loss ½(z − b)²."""


class Absolute(Value):
    """The loss |z − b|."""


class Hinge(Value):
    """The loss max(0, 1 − yz)."""


class ZeroOne(Value):
    """The loss that is 1 if yz < 1. It is not convex."""


@dataclass(repr=False)
class L1(Value):
    """The regularizer λ‖x‖₁."""

    _is_positional = True
    lam: _Lambda


@dataclass(repr=False)
class L2(Value):
    """The regularizer λ‖x‖²."""

    _is_positional = True
    lam: _Lambda


@dataclass(repr=False)
class Group(Value):
    """The regularizer λ Σ‖x_g‖, for consecutive groups of these sizes."""

    lam: _Lambda
    groups: Sequence[int]


@dataclass(repr=False)
class Generalized(Value):
    """The regularizer λ‖Fx‖₁."""

    lam: _Lambda
    f: _Numbers


class NonNegative(Value):
    """The constraint x ≥ 0."""


@dataclass(repr=False)
class Box(Value):
    """The constraint lower ≤ x ≤ upper. A list is a sweep, and `Each` gives every entry a bound of its own."""

    lower: "Swept[float | Each]"
    upper: "Swept[float | Each]"


@dataclass(repr=False)
class Each(Value):
    """A number for each entry, where a list would be a sweep."""

    _is_positional = True
    values: ArrayLike


AverageConsensus = Average
Bpdn = Lasso
GraphicalLasso = CovarianceSelection
LinearRegression = LeastSquares
LogisticRegression = Logistic
RidgeRegression = Ridge
