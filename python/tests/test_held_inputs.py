"""Inputs as people hold them. Each gives what the plain form gives, or a clear error."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import dadmm


def one(keys, **more):
    [run] = dadmm.run(**keys | more)
    return run


def test_numerals_are_their_numbers_and_words_are_not_ranks(ridge, fit):
    a, b = fit
    doses = np.array([5, 10, 20])[np.arange(len(b)) % 3]
    for text in (
        doses.astype(str),
        pd.Series(doses).astype("string"),
        doses.astype("S"),
        pd.Categorical(doses.astype(str)),
    ):
        assert (one(ridge, data=(a, text)).solution == one(ridge, data=(a, doses)).solution).all()
    with pytest.raises(ValueError, match="words"):
        one(ridge, data=(a, np.where(b > 0, "yes", "no")))
    with pytest.raises(TypeError, match="row 1 "):
        one(ridge, data=(a, ["yes", None] * 45))


@pytest.mark.parametrize(
    "hold, words, classes",
    [
        (np.array, ["-1", "+1"], [-1, 1]),
        (np.array, [b"no", b"yes"], ["no", "yes"]),
        (lambda labels: np.array(labels, np.dtypes.StringDType()), ["no", "yes"], ["no", "yes"]),
        (
            lambda labels: pd.Categorical(labels, ["low", "unused", "high"], ordered=True),
            ["low", "high"],
            ["low", "high"],
        ),
    ],
)
def test_classes_keep_their_order_and_their_names(ridge, fit, hold, words, classes):
    a, b = fit
    keys = ridge | {"problem": dadmm.Logistic(l2=1)}
    labels = hold([words[int(target > 0)] for target in b])
    plain = one(keys, data=(a, np.sign(b)))
    for data in ((a, labels), dadmm.Table(pd.DataFrame(a).assign(y=labels), target="y")):
        run = one(keys, data=data)
        assert run.classes == classes and run.solution == pytest.approx(plain.solution, rel=1e-9)


def test_readings_and_weights_meet_their_nodes_by_name():
    keys = {"network": nx.path_graph("abc"), "problem": dadmm.Average, "method": dadmm.Gossip, "stop": {"max_steps": 1}}
    readings = pd.Series({"c": 32.0, "a": 8.0, "b": 16.0})
    weights = pd.DataFrame([[0.5, 0.5, 0], [0.5, 0.25, 0.25], [0, 0.25, 0.75]], index=list("abc"), columns=list("abc"))
    run = one(keys, data=readings, weights=weights.loc[list("bca"), list("cab")])
    assert run.estimates[:, 0] == pytest.approx(weights.to_numpy() @ [8, 16, 32])
    with pytest.raises(ValueError, match="`x`"):
        one(keys, data=readings.rename({"c": "x"}))


def test_true_twice_is_true(ridge):
    twice = scipy.sparse.coo_array(([True, True, True], ([0, 0, 1], [0, 0, 1])), shape=(2, 2))
    assert one(ridge, data=(twice, [3.0, 6.0])).solution == pytest.approx([1, 2], rel=1e-5)


@pytest.mark.parametrize(
    "edges, degrees",
    [
        (nx.path_graph("bac").edges, {"b": 1, "a": 2, "c": 1}),
        (nx.path_graph(3).edges(data=True), {"0": 1, "1": 2, "2": 1}),
        (list(nx.grid_2d_graph(1, 3).edges), {"(0, 0)": 1, "(0, 1)": 2, "(0, 2)": 1}),
        (zip("ab", "bc", strict=True), {"a": 1, "b": 2, "c": 1}),
        ({("a", "b"), ("b", "c")}, {"a": 1, "b": 2, "c": 1}),
        (dadmm.Edges([("a", "b"), ("b", "c")]), {"a": 1, "b": 2, "c": 1}),
        (np.array([[7.0, 5], [5, 9], [9, 7]]), {"5": 2, "7": 2, "9": 2}),
        (pd.DataFrame({"one": ["a", "b"], "other": ["b", "c"]}), {"a": 1, "b": 2, "c": 1}),
        (dadmm.Sequence([[(0, 1)], [(1, 2)]]), {"0": 1, "1": 2, "2": 1}),
    ],
)
def test_edges_in_any_form(ridge, edges, degrees):
    assert one(ridge, network=edges, stop={"max_steps": 2}).by_node["degree"].to_dict() == degrees


@pytest.mark.parametrize("rows, nodes, taken", [([[0, 1], [1, 0]], 2, "adjacency"), ([[0, 1], [1, 2]], 3, "two edges")])
def test_a_2_by_2_array_says_what_it_was_taken_for(ridge, rows, nodes, taken):
    with pytest.warns(dadmm.RunWarning, match=f"taken as (an )?{taken}"):
        assert one(ridge, network=np.array(rows)).nodes == nodes


class Shrunk:
    """½‖Ax − b‖² + (20/7)‖x‖₁, which seven nodes add up to a lasso."""

    dimension = 5

    def __init__(self, a, b):
        self.a, self.b, self.lipschitz = a, b, np.linalg.norm(a, 2) ** 2

    def value(self, x):
        return np.sum((self.a @ x - self.b) ** 2) / 2 + 20 / 7 * np.abs(x).sum()

    def gradient(self, x):
        return self.a.T @ (self.a @ x - self.b)

    def prox(self, v, step):
        return np.sign(v) * np.maximum(np.abs(v) - 20 / 7 * step, 0)


def test_a_costs_prox_is_part_of_it(ridge, fit):
    costs = [Shrunk(*(part[node::7] for part in fit)) for node in range(7)]
    lasso = one(ridge, problem=dadmm.Lasso(20)).optimum
    methods = [dadmm.Nids, dadmm.PgExtra, dadmm.DAdmm, dadmm.ClosedForm, dadmm.Collector]
    for run in dadmm.run(network=ridge["network"], costs=costs, method=methods):
        assert run.status == "converged" and run.solution == pytest.approx(lasso, abs=1e-3), run.label
    with pytest.raises(ValueError, match="proximal"):
        dadmm.run(network=ridge["network"], costs=costs, method=dadmm.GradientTracking)


@dadmm.method
def still(node, scale=1):
    while True:
        yield scale * node.start()


def test_runs_add_up_and_methods_are_pickled(ridge, fit, tmp_path):
    a, b = fit
    first, second = dadmm.run(**ridge), dadmm.run(**ridge | {"data": (a, 2 * b)})
    both = sum([first, second, first])
    assert len(set(both.summary.run)) == 3 and (both[1].solution == second[0].solution).all()
    both.save(tmp_path)
    assert [run.steps for run in dadmm.load(tmp_path)] == [run.steps for run in both]
    assert one(ridge, method=pickle.loads(pickle.dumps(still(2))), stop={"max_steps": 1}).scale == 2


def test_what_is_saved_runs_again_to_the_bit(ridge, fit, tmp_path):
    a, b = fit
    numerals = nx.relabel_nodes(ridge["network"], {node: str(node * 5 % 7) for node in range(7)})
    parts = [(a[rows], b[rows]) for rows in np.split(np.arange(90), [3, 30, 31, 50, 55, 70])]
    mixing = np.eye(7) - nx.laplacian_matrix(ridge["network"]).toarray() / 8
    for place, keys in enumerate(
        [
            {"network": numerals, "data": (scipy.sparse.csr_array(a), b), "start": np.ones(5)},
            {"data": dadmm.PerNode(parts), "optimum": np.ones(5)},
            {
                "data": dadmm.Table(pd.DataFrame(a).assign(y=b), "y", ignore=[0]),
                "method": dadmm.Nids,
                "weights": mixing,
            },
            {"data": pd.Series(b[:7], index=range(6, -1, -1)), "problem": dadmm.Average},
        ]
    ):
        runs = dadmm.run(**ridge | {"stop": {"max_steps": 5}} | keys)
        pickle.loads(pickle.dumps(runs)).save(tmp_path / str(place))
        [again] = dadmm.run(tmp_path / str(place) / "scenario.ron")
        assert (again.estimates == runs[0].estimates).all() and again.error == runs[0].error, keys
