"""The names that have no fields."""

from ._value import Value

__all__ = [
    "Accuracy",
    "AsGiven",
    "BestConstant",
    "Bytes",
    "Coded",
    "Column",
    "Columns",
    "Consensus",
    "Dense",
    "Disagreement",
    "DualResidual",
    "Energy",
    "Error",
    "F32",
    "Fast",
    "FirstNode",
    "Gap",
    "Gradients",
    "HNorm",
    "InnerSteps",
    "Iterations",
    "Lazy",
    "Linear",
    "Local",
    "Log",
    "MaxDegree",
    "Messages",
    "Metropolis",
    "NetworkSeconds",
    "Objective",
    "Off",
    "Page",
    "PrimalResidual",
    "Restarted",
    "Rows",
    "Seconds",
    "Shared",
    "Shuffled",
    "Skip",
    "Slots",
    "Solve",
    "Sorted",
    "Sparse",
    "Stacked",
    "TestAccuracy",
    "ThreadPerNode",
    "Work",
    "WorstNode",
    "WorstNodeEnergy",
]


class Dense(Value):
    """The encoding that sends eight bytes for each entry."""


class Sparse(Value):
    """The encoding that leaves out zeros, and loses nothing."""


class F32(Value):
    """The encoding that sends each change in single precision."""


class Coded(Value):
    """The encoding that sends a few bits of each change, entropy-coded."""


class Metropolis(Value):
    """The weights 1 / (1 + the larger degree of an edge's ends)."""


class Lazy(Value):
    """The weights half way from `Metropolis` to the identity."""


class MaxDegree(Value):
    """The weights 1 / (1 + the largest degree)."""


class BestConstant(Value):
    """The one weight for all edges that mixes fastest."""


class ThreadPerNode(Value):
    """The runtime with a thread for each node."""


class Solve(Value):
    """The `reference` x* is found by a central solve."""


class Skip(Value):
    """No `reference` x* is found, so errors are not known."""


class Rows(Value):
    """The `split` that deals the rows to the nodes."""


class Columns(Value):
    """The `split` that deals the columns to the nodes."""


class Shared(Value):
    """Every node holds all the `variables`."""


class Local(Value):
    """A node holds only the `variables` that its rows have."""


class AsGiven(Value):
    """Rows are dealt in their order."""


class Shuffled(Value):
    """Rows are dealt in a random order."""


class Sorted(Value):
    """Rows are dealt in the order of their targets."""


class Off(Value):
    """No `acceleration`, or no `legend`."""


class Fast(Value):
    """Nesterov's `acceleration` of ADMM."""


class Restarted(Value):
    """The same, begun afresh whenever it stops helping."""


class WorstNode(Value):
    """The error is that of the node furthest from x*."""


class FirstNode(Value):
    """The error is that of node 0."""


class Stacked(Value):
    """The error is that of all the nodes' estimates, end to end."""


class Gap(Value):
    """The objective at the nodes' mean, less that at x*."""


class Consensus(Value):
    """The distance of the estimates from their mean. As a problem it is `Average`."""


class Accuracy(Value):
    """A classifier's share of training rows right."""


class TestAccuracy(Value):
    """Its share of held-out rows right."""


class Error(Value):
    """The relative distance to x*."""


class Objective(Value):
    """The sum of the nodes' costs."""


class PrimalResidual(Value):
    """The norm of the primal residual."""


class DualResidual(Value):
    """The norm of the dual residual."""


class Disagreement(Value):
    """The largest distance across a link."""


class HNorm(Value):
    """The squared H-norm of the last change."""


class Iterations(Value):
    """The method's iterations."""


class Slots(Value):
    """Sends that must follow one another."""


class Messages(Value):
    """One for each link, direction and attempt."""


class Bytes(Value):
    """The payload of all the messages."""


class Gradients(Value):
    """Gradients of one node's cost."""


class InnerSteps(Value):
    """Iterations within the local solves."""


class Work(Value):
    """Gradients and inner steps together."""


class NetworkSeconds(Value):
    """Time on the modelled network."""


class Seconds(Value):
    """Wall time."""


class Energy(Value):
    """Joules of all the nodes."""


class WorstNodeEnergy(Value):
    """Joules of the node that spent most."""


class Column(Value):
    """A figure's width in one column, 86 mm."""


class Page(Value):
    """A figure's width across the page, 178 mm."""


class Linear(Value):
    """The scale of an axis."""


class Log(Value):
    """The logarithmic scale of an axis."""
