"""Graphs and data as Python's libraries hold them, handed to the simulator under a name."""

from numbers import Integral
from typing import Any

import numpy as np

from ._arrays import numbers
from ._native import Request


def is_graph(value: Any) -> bool:
    return all(hasattr(value, name) for name in ("is_directed", "nodes", "edges"))


def is_array(value: Any) -> bool:
    return hasattr(value, "shape") and len(value.shape) > 0


def _is_sparse(value: Any) -> bool:
    return hasattr(value, "tocoo")


def _is_from_pandas(value: Any) -> bool:
    return hasattr(value, "iloc")


def _matrix(value: Any) -> tuple[np.ndarray[Any, Any], list[str]]:
    """With the names of its columns, if it has any. A vector is one column."""
    names = []
    if _is_from_pandas(value) and value.ndim == 2:
        for place, kind in enumerate(value.dtypes):
            if kind.kind not in "biuf":
                numbers(value.iloc[:, place], f"the column {value.columns[place]!r} of `data`")
        names = [str(name) for name in value.columns]
    array = numbers(value, "`data`")
    if array.ndim not in (1, 2):
        raise ValueError(f"`data` must be a matrix, but has the shape {array.shape}")
    return (array[:, np.newaxis] if array.ndim == 1 else array), names


def _targets(value: Any) -> np.ndarray[Any, Any]:
    """Words are classes, numbered in their sorted order."""
    array = value.toarray() if _is_sparse(value) else value
    words = np.asarray(array, dtype=object if np.ma.isMaskedArray(array) else None)
    if words.size and words.dtype.kind in "OU" and all(isinstance(word, str) for word in words.flat):
        array = np.unique(words, return_inverse=True)[1].reshape(words.shape)
    targets = numbers(array, "the targets of `data`")
    if sum(side > 1 for side in targets.shape) > 1:
        raise ValueError(f"the targets of `data` must be a vector, but have the shape {targets.shape}")
    return targets.ravel()


class Objects:
    def __init__(self, request: Request) -> None:
        self._request = request
        self._names: set[str] = set()

    def new_name(self, wanted: str, separator: str = " ") -> str:
        name, count = wanted, 1
        while name in self._names:
            count += 1
            name = f"{wanted}{separator}{count}"
        self._names.add(name)
        return name

    def add_graph(self, graph: Any) -> str:
        """Nodes that are whole numbers go in the order of those, as in a file, and others in the graph's order."""
        nodes = list(graph.nodes)
        if all(isinstance(node, Integral) for node in nodes):
            nodes.sort()
        places = {node: place for place, node in enumerate(nodes)}
        edges = np.array([(places[a], places[b]) for a, b in graph.edges()], np.uint32).reshape(-1, 2)
        names = [str(node) for node in nodes]
        if len(set(names)) < len(names):
            raise ValueError("`network`: two of its nodes have the same name as text")
        name = self.new_name(str(getattr(graph, "name", "")).replace('"', "'") or f"{len(nodes)} nodes")
        self._request.add_graph(name, len(nodes), edges, names, bool(graph.is_directed()))
        return name

    def add_adjacency(self, matrix: Any) -> str:
        """An entry that is not zero is a link from its row to its column."""
        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"`network`: an adjacency matrix must be square, but has the shape {matrix.shape}")
        names = [str(name) for name in matrix.index] if _is_from_pandas(matrix) else []
        if names and not matrix.index.equals(matrix.columns):
            raise ValueError("`network`: the rows and the columns of an adjacency matrix must have the same names")
        entries = matrix.tocoo() if _is_sparse(matrix) else numbers(matrix, "`network`")
        if not np.isfinite(entries.data if _is_sparse(matrix) else entries).all():
            raise ValueError("`network`: an adjacency matrix must be finite")
        arcs = np.stack(entries.nonzero(), axis=1).astype(np.uint32)
        name = self.new_name(f"{matrix.shape[0]} nodes")
        self._request.add_graph(name, matrix.shape[0], arcs, names, True)
        return name

    def add_data(self, a: Any, b: Any = None) -> str:
        if _is_from_pandas(a) and _is_from_pandas(b) and len(a) == len(b) and not a.index.equals(b.index):
            raise ValueError("`data`: the frame and its targets have different indexes; align them, or pass arrays")
        targets = None if b is None else _targets(b)
        if _is_sparse(a) and len(a.shape) == 2:
            entries = a.tocoo()
            name = self.new_name(f"{a.shape[0]} × {a.shape[1]}")
            places = np.stack([entries.row, entries.col], axis=1).astype(np.int64)
            self._request.add_sparse(name, a.shape, places, numbers(entries.data, "`data`"), targets)
            return name
        matrix, names = _matrix(a)
        name = self.new_name(f"{matrix.shape[0]} × {matrix.shape[1]}")
        self._request.add_dense(name, matrix, targets, names)
        return name
