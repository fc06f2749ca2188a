"""Networks. Parameters mean what they mean in NetworkX, but `nodes` is always the total."""

from collections import abc
from dataclasses import dataclass
from typing import Any

from ._value import FilePath, Swept, Value

__all__ = [
    "Adjacency",
    "Arcs",
    "BarabasiAlbert",
    "Barbell",
    "Complete",
    "DirectedRing",
    "Edges",
    "ErdosRenyi",
    "Exponential",
    "File",
    "Geometric",
    "Grid",
    "Hypercube",
    "OnePeerExponential",
    "Pairs",
    "Path",
    "Positions",
    "RandomRegular",
    "Ring",
    "Sampled",
    "Sequence",
    "Star",
    "Torus",
    "Tree",
    "WattsStrogatz",
]


@dataclass(repr=False)
class Ring(Value):
    """A cycle."""

    nodes: Swept[int]


@dataclass(repr=False)
class Path(Value):
    """A line."""

    nodes: Swept[int]


@dataclass(repr=False)
class Star(Value):
    """One node joined to all the others."""

    nodes: Swept[int]


@dataclass(repr=False)
class Complete(Value):
    """Every node joined to every other."""

    nodes: Swept[int]


@dataclass(repr=False)
class Grid(Value):
    """A rectangular lattice."""

    rows: Swept[int]
    cols: Swept[int]


@dataclass(repr=False)
class Torus(Value):
    """A grid whose sides are joined."""

    rows: Swept[int]
    cols: Swept[int]


@dataclass(repr=False)
class Hypercube(Value):
    """2 to the power of `dimension` nodes, joined if their numbers differ in one bit."""

    dimension: Swept[int]


@dataclass(repr=False)
class Tree(Value):
    """A tree that is filled level by level."""

    nodes: Swept[int]
    branching: Swept[int]


@dataclass(repr=False)
class Barbell(Value):
    """Two cliques, joined by a path of `bridge` nodes."""

    clique: Swept[int]
    bridge: Swept[int]


@dataclass(repr=False)
class ErdosRenyi(Value):
    """Each pair is joined with the chance p. Like every random network, it is redrawn until it is connected."""

    nodes: Swept[int]
    p: Swept[float]


@dataclass(repr=False)
class WattsStrogatz(Value):
    """A ring of nodes with k neighbours each, whose edges are rewired with the chance p."""

    nodes: Swept[int]
    k: Swept[int]
    p: Swept[float]


@dataclass(repr=False)
class BarabasiAlbert(Value):
    """Each new node joins m earlier ones, and prefers those of high degree."""

    nodes: Swept[int]
    m: Swept[int]


@dataclass(repr=False)
class Geometric(Value):
    """Random points in the unit square, joined within the radius."""

    nodes: Swept[int]
    radius: Swept[float]


@dataclass(repr=False)
class RandomRegular(Value):
    """A random network whose nodes all have one degree."""

    nodes: Swept[int]
    degree: Swept[int]


@dataclass(repr=False)
class Edges(Value):
    """Two-way links between numbered or named nodes."""

    _is_positional = True
    pairs: abc.Iterable[abc.Iterable[Any]]


@dataclass(repr=False)
class Arcs(Value):
    """One-way links between numbered or named nodes, each from its first node to its second."""

    _is_positional = True
    pairs: abc.Iterable[abc.Iterable[Any]]


@dataclass(repr=False)
class DirectedRing(Value):
    """Each node sends to the next."""

    nodes: Swept[int]


@dataclass(repr=False)
class Exponential(Value):
    """The network in which node i sends to i + 1, i + 2, i + 4, …; or, without `nodes`, the loss exp(−yz)."""

    nodes: Swept[int] | None = None


@dataclass(repr=False)
class OnePeerExponential(Value):
    """As `Exponential`, with one of a node's links on in each iteration."""

    nodes: Swept[int]


@dataclass(repr=False)
class Sequence(Value):
    """Each iteration uses the next network, round and round. Nodes are matched by name."""

    _is_positional = True
    networks: abc.Sequence[Any]


@dataclass(repr=False)
class Sampled(Value):
    """Each link of the network is on with the chance p in each iteration."""

    network: Any
    p: Swept[float]


@dataclass(repr=False)
class Pairs(Value):
    """In each iteration, a random maximal matching of the network."""

    network: Any


@dataclass(repr=False)
class Adjacency(Value):
    """An adjacency matrix, in a file or an array."""

    _is_positional = True
    path: Any


@dataclass(repr=False)
class File(Value):
    """A network's file. With `path` alone it is also a file of `weights`, a `reference` or a `start`."""

    path: FilePath | abc.Sequence[FilePath]
    colours: FilePath | None = None
    largest_component: bool | None = None
    directed: bool | None = None


@dataclass(repr=False)
class Positions(Value):
    """Nodes at the places in a file, joined within the radius."""

    path: FilePath
    radius: Swept[float]
    largest_component: bool | None = None
