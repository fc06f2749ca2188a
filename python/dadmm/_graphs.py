"""Networks as Python's libraries hold them: graphs, edges and adjacency matrices."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import is_from_pandas, is_sparse, numbers

NAMES_OF_ENDS = [("source", "target"), ("from", "to"), ("src", "dst"), ("u", "v"), ("from_bus", "to_bus")]


@dataclass
class Graph:
    nodes: int
    edges: NDArray[np.uint32]
    # Empty if the nodes go by their numbers.
    names: list[str]
    is_directed: bool
    title: str = ""
    # Each value of a node or a link, with the names of that and of the attribute.
    attributes: list[tuple[list[str], str, float]] = field(default_factory=list)


def is_graph(value: Any) -> bool:
    return not is_from_pandas(value) and all(hasattr(value, name) for name in ("is_directed", "nodes", "edges"))


def is_edge(value: Any) -> bool:
    """Two nodes, perhaps with a weight or attributes. A node's name may be a tuple, as in a grid."""
    if not isinstance(value, list | tuple):
        return False
    has_data = isinstance(value, tuple) and len(value) == 3 and isinstance(value[2], Real | Mapping)
    is_node = [
        isinstance(end, Real | str) or (isinstance(end, tuple) and isinstance(value, tuple)) for end in value[:2]
    ]
    return (len(value) == 2 or has_data) and all(is_node)


def _name(node: Hashable) -> Hashable:
    """A table of edges with a column of weights holds its nodes' numbers as floats."""
    if isinstance(node, Real) and not isinstance(node, Integral):
        if not float(node).is_integer():
            raise ValueError(f"`network`: an edge has the end {node}, which is no whole number or name")
        return int(float(node))
    return node


def of_edges(edges: Iterable[Any], is_directed: bool, nodes: Iterable[Any] = (), title: str = "") -> Graph:
    """Nodes that are whole numbers go in the order of those, as in a file, and others as they come."""
    pairs = [(edge[0], edge[1]) for edge in edges]
    ordered: list[Any] = list(nodes)
    if not ordered:
        pairs = [(_name(a), _name(b)) for a, b in pairs]
        ordered = list(dict.fromkeys(end for pair in pairs for end in pair))
    if all(isinstance(node, Integral) for node in ordered):
        ordered.sort()
    places = {node: place for place, node in enumerate(ordered)}
    names = [str(node) for node in ordered]
    if len(set(names)) < len(names):
        raise ValueError("`network`: two of its nodes have the same name as text")
    numbered = np.array([(places[a], places[b]) for a, b in pairs], np.uint32).reshape(-1, 2)
    return Graph(len(names), numbered, names, is_directed, title)


def of_graph(graph: Any) -> Graph:
    plain = of_edges(graph.edges(), bool(graph.is_directed()), graph.nodes, str(getattr(graph, "name", "")))
    return replace(plain, attributes=_attributes(_data_of_graph(graph)))


def _data_of_graph(graph: Any) -> Iterable[tuple[list[Any], Mapping[Any, Any]]]:
    """A node's `pos`, as NetworkX's generators and layouts have it, is its `x` and `y`."""
    for node, data in graph.nodes(data=True):
        place = np.ravel(data["pos"]) if "pos" in data else ()
        yield [node], {**dict(zip("xy", place if len(place) == 2 else (), strict=False)), **data}
    for source, target, data in graph.edges(data=True):
        yield [source, target], data


def _attributes(data: Iterable[tuple[list[Any], Mapping[Any, Any]]]) -> list[tuple[list[str], str, float]]:
    return [
        ([str(node) for node in nodes], str(name), float(value) if isinstance(value, Real) else np.nan)
        for nodes, values in data
        for name, value in values.items()
    ]


def with_columns_as_rows(frame: Any, what: str) -> Any:
    """A frame that has a row and a column for each node, with its columns in the order of its rows."""
    if not _has_one_set_of_names(frame):
        raise ValueError(f"{what}: the rows and the columns of the matrix must have the same names")
    return frame.loc[:, list(frame.index)]


def _has_one_set_of_names(frame: Any) -> bool:
    return bool(frame.index.is_unique and frame.columns.is_unique and set(frame.index) == set(frame.columns))


def of_adjacency(matrix: Any) -> Graph:
    """An entry that is not zero is a link from its row to its column."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"`network`: an array is a square adjacency matrix, or has a row for each edge and two columns, but this "
            f"one has the shape {matrix.shape}"
        )
    names = []
    if is_from_pandas(matrix):
        matrix = with_columns_as_rows(matrix, "`network`")
        names = [str(name) for name in matrix.index]
    entries = matrix.tocoo() if is_sparse(matrix) else numbers(matrix, "`network`")
    if not np.isfinite(entries.data if is_sparse(matrix) else entries).all():
        raise ValueError("`network`: an adjacency matrix must be finite")
    return Graph(matrix.shape[0], np.stack(entries.nonzero(), axis=1).astype(np.uint32), names, is_directed=True)


def _of_frame_of_edges(frame: Any, notes: list[str]) -> Graph:
    folded = [str(name).lower() for name in frame.columns]
    named = [[folded.index(end) for end in ends] for ends in NAMES_OF_ENDS if set(ends) <= set(folded)]
    if not named and len(folded) != 2:
        raise ValueError(
            "`network`: a frame of edges needs two columns, or columns named `source` and `target`; and the rows and "
            "the columns of an adjacency matrix must have the same names"
        )
    ends = frame.iloc[:, named[0] if named else [0, 1]]
    if ends.isna().to_numpy().any():
        raise ValueError("`network`: an edge in the frame lacks one of its ends")
    if len(folded) > 2:
        notes.append(f"`network`: of the frame's columns, only {list(ends.columns)} were used as the ends")
    pairs = [[_name(a), _name(b)] for a, b in zip(ends.iloc[:, 0], ends.iloc[:, 1], strict=True)]
    others = frame.drop(columns=ends.columns)
    plain = of_edges(pairs, is_directed=False)
    return replace(plain, attributes=_attributes(zip(pairs, others.to_dict("records"), strict=False)))


def of_table(table: Any, notes: list[str]) -> Graph:
    """An array or a frame, which holds a matrix or edges."""
    if is_from_pandas(table) and table.ndim == 2 and not _has_one_set_of_names(table):
        return _of_frame_of_edges(table, notes)
    has_names = is_from_pandas(table) and table.ndim == 2 and list(table.columns) != [0, 1]
    if is_sparse(table) or has_names or tuple(table.shape[1:]) != (2,):
        return of_adjacency(table)
    array = np.asarray(table)
    if len(array) == 2 and array.dtype.kind in "biuf":
        is_matrix = not array.diagonal().any() or np.isin(array, (0, 1)).all() or (array % 1 != 0).any()
        taken, other = ("an adjacency matrix", "Edges") if is_matrix else ("two edges", "Adjacency")
        notes.append(f"`network`: the 2 × 2 array was taken as {taken}; `{other}(array)` takes it the other way")
        if is_matrix:
            return of_adjacency(table)
    return of_edges(array.tolist(), is_directed=False)
