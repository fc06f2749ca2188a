"""Methods and costs in Python, against the built-in ones."""

import signal
import subprocess
import sys
import threading
import time
import traceback

import networkx as nx
import numpy as np
import pytest

import dadmm

pytestmark = pytest.mark.filterwarnings("ignore::dadmm.RunWarning")


@dadmm.method(by_colour=True)
def d_admm(node, rho=1.0):
    u = np.zeros(node.dimension)
    while True:
        heard = yield dadmm.TURN
        x = node.solve(rho * heard.sum(axis=0) - u, rho * node.degree)
        heard = yield x
        u = u + rho * (node.sent - heard)[node.on].sum(axis=0)
        node.estimate = x


@dadmm.method
def nids(node, step):
    before = z = node.start() - step * node.gradient(node.start())
    x = node.prox(z, step)
    while True:
        descended = x - step * node.gradient(x)
        v = x + descended - before
        heard = yield v
        z = z - x + v + 0.5 * node.weights @ (heard - node.sent)
        node.estimate = x = node.prox(z, step)
        before = descended


def counts(run):
    return run.status, run.steps, run.slots, run.messages, run.dropped, run.bytes


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"links": {"drop": 0.2}},
        {"links": {"drop": 0.2, "resend": True}},
        {"links": {"awake": 0.8}},
        {"links": {"noise": 0.01}},
        {"links": {"failures": [dadmm.NodeFailure(2, at=3, until=9)]}},
        {"encoding": dadmm.Quantized(6)},
        {"encoding": dadmm.Coded, "links": {"drop": 0.1}},
        {"network": dadmm.Sampled(nx.wheel_graph(7), p=0.6)},
        {"runtime": dadmm.ThreadPerNode},
    ],
)
def test_published_methods_in_python_are_the_built_in_ones(ridge, more):
    keys = ridge | {"problem": dadmm.Lasso(3.0), "stop": {"max_steps": 14}} | more
    runs = dadmm.run(**keys, method=[d_admm(rho=4), dadmm.DAdmm(rho=4), nids(0.02), dadmm.Nids(step_size=0.02)])
    for mine, built_in in (runs[:2], runs[2:]):
        assert counts(mine) == counts(built_in)
        assert mine.estimates == pytest.approx(built_in.estimates, abs=1e-8)


def test_d_admm_has_the_built_in_step_count(ridge):
    mine, built_in = dadmm.run(**ridge, method=[d_admm(rho=4), dadmm.DAdmm(rho=4)])
    assert counts(mine) == counts(built_in) and mine.status == "converged"


def test_push_sum_sends_a_vector_and_a_number_on_changing_one_way_links():
    @dadmm.method
    def push_sum(node):
        x, weight = -node.gradient(node.start()) / 2, 1.0
        while True:
            x, weight = x / (1 + node.out_degree), weight / (1 + node.out_degree)
            xs, weights = yield x, weight
            x, weight = x + xs[node.arrived].sum(axis=0), weight + weights[node.arrived].sum()
            node.estimate = x / weight

    network = dadmm.Sampled(nx.cycle_graph(6, nx.DiGraph), p=0.7)
    mine, built_in = dadmm.run(
        network=network, data=dadmm.Readings(3), problem=dadmm.Average, method=[push_sum, dadmm.PushSum]
    )
    assert counts(mine) == counts(built_in) and mine.status == "converged"


@pytest.mark.parametrize("encoding", ["Dense", "F32"])
def test_each_link_can_have_its_own_message_or_none_and_what_is_heard_is_kept(encoding):
    log = {}

    @dadmm.method
    def talk(node):
        first = yield {link: np.full(2, 10.0 * node.number + link) for link in range(node.degree)}
        second = yield (np.ones(3), np.eye(2)) if node.number == 0 else None
        log[node.number] = first, second, node.arrived

    [run] = dadmm.run(
        network=nx.path_graph(3),
        data=dadmm.Readings(),
        problem=dadmm.Average,
        method=talk,
        encoding=encoding,
        stop={"max_steps": 4},
    )
    first, (vectors, matrices), arrived = log[1]
    assert first.tolist() == [[0, 0], [20, 20]] and log[2][0].tolist() == [[11, 11]]
    assert vectors[0].tolist() == [1, 1, 1] and matrices.shape == (2, 2, 2) and arrived.tolist() == [True, False]
    assert (run.steps, run.messages) == (2, 5) and (encoding != "Dense" or run.bytes == 8 * (4 * 2 + 7))


def test_the_steps_of_an_iteration_have_mailboxes_of_their_own():
    seen = set()

    @dadmm.method(steps=2)
    def two_kinds(node):
        while True:
            for kind in (1.0, 2.0):
                heard = yield [kind]
                seen.update((kind, value) for value in heard.flat)

    keys = {"network": dadmm.Ring(5), "data": dadmm.Readings(), "problem": dadmm.Average, "stop": {"max_steps": 60}}
    dadmm.run(**keys, method=two_kinds, links={"drop": 0.4, "awake": 0.7})
    assert seen - {(1, 0), (2, 0)} == {(1, 1), (2, 2)}


def test_parameters_are_swept_and_each_node_has_its_own_seeded_numbers(ridge):
    @dadmm.method
    def draw(node, scale=1.0, rule=abs):
        node.estimate = rule(scale * node.rng.normal(size=node.dimension))
        yield node.estimate

    runs = dadmm.run(
        **ridge | {"stop": {"max_steps": 1}}, seed=[1, 2], method=draw(scale=np.array([1, 2]), rule=np.negative)
    )
    by_setting = {(run.seed, run.scale): run.estimates for run in runs}
    assert (by_setting[1, 2] == 2 * by_setting[1, 1]).all() and len(
        np.unique([by_setting[1, 1], by_setting[2, 1]])
    ) == 70
    assert set(runs.summary.rule) == {"negative"}


class Quadratic:
    def __init__(self, rows, targets):
        self.rows, self.targets, self.dimension = rows, targets, rows.shape[1]

    def value(self, x):
        return np.sum((self.rows @ x - self.targets) ** 2) / 2

    def gradient(self, x):
        return self.rows.T @ (self.rows @ x - self.targets)


class Solved(Quadratic):
    gradient = None

    def solve(self, w, t):
        return np.linalg.solve(self.rows.T @ self.rows + np.diag(t), self.rows.T @ self.targets + w)


@pytest.mark.parametrize("cost", [Quadratic, Solved])
@pytest.mark.parametrize("scale", [1, 1e3])
def test_a_cost_in_python_gives_the_iterates_of_the_built_in_one(fit, cost, scale):
    a, b = scale * fit[0] * np.geomspace(1, 30, 5), fit[1]
    keys = {"network": dadmm.Ring(6), "rho": 50.0 * scale**2, "stop": {"max_steps": 30}}
    [mine] = dadmm.run(**keys, costs=[cost(*part) for part in zip(np.split(a, 6), np.split(b, 6), strict=True)])
    [built_in] = dadmm.run(**keys, data=(a, b), problem=dadmm.LeastSquares)
    assert mine.estimates == pytest.approx(built_in.estimates, rel=1e-6) and counts(mine) == counts(built_in)


def test_an_exception_comes_back_as_itself_with_its_place(ridge):
    error = KeyError("mine")

    @dadmm.method
    def broken(node):
        yield node.start()
        yield node.start()
        if node.number == 3:
            raise error

    with pytest.raises(KeyError) as raised:
        dadmm.run(**ridge, method=[dadmm.DAdmm, broken])
    assert raised.value is error and error.__notes__ == ["dadmm: in node 3, at step 2"]
    assert traceback.extract_tb(error.__traceback__)[-1].name == "broken"


@pytest.mark.parametrize(
    "message, words",
    [
        (lambda node: "text", "real numbers"),
        (lambda node: {9: 1.0}, "link 9"),
        (lambda node: np.zeros(1 + node.number), "same shapes"),
        (lambda node: (), "empty"),
        (lambda node: dadmm.TURN, "by_colour"),
        (lambda node: node.gradient([1, 2]), "5 entries"),
        (lambda node: node.solve(node.start(), 0), "above 0"),
        (lambda node: setattr(node, "estimate", 1.0), "node.estimate"),
    ],
)
def test_a_programs_slip_is_named(ridge, message, words):
    @dadmm.method
    def slip(node):
        yield message(node)

    with pytest.raises((ValueError, TypeError), match=words):
        dadmm.run(**ridge, method=slip)


def test_a_program_that_forgets_its_estimate_is_told(ridge):
    @dadmm.method
    def forgetful(node):
        while True:
            yield node.gradient(node.start())

    with pytest.warns(dadmm.RunWarning, match="node.estimate"):
        dadmm.run(**ridge, method=forgetful)


def test_costs_must_suit_the_network_and_the_method(fit):
    with pytest.raises(ValueError, match="2 costs.*3 nodes"):
        dadmm.run(network=dadmm.Ring(3), costs=[Quadratic(*fit)] * 2)
    with pytest.raises(TypeError, match="no `gradient`"):
        dadmm.run(network=dadmm.Ring(3), costs=[Solved(*fit)] * 3, method=dadmm.Nids(step_size=0.1))


@pytest.mark.parametrize("method", ["dadmm.DAdmm", "stuck", "asleep"])
def test_ctrl_c_ends_a_run_and_leaves_the_interpreter_usable(method):
    script = f"""
import dadmm, time
@dadmm.method
def asleep(node):
    yield time.sleep(1000)
@dadmm.method
def stuck(node):
    while True:
        pass
    yield
keys = dict(network=dadmm.Ring(500), data=dadmm.Readings(), problem=dadmm.Average)
try:
    print(flush=True)
    dadmm.run(**keys, method={method}, stop=dict(max_steps=10**12))
except KeyboardInterrupt:
    print(dadmm.run(**keys, stop=dict(max_steps=3))[0].steps)
"""
    child = subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE)
    child.stdout.readline()
    time.sleep(0.5)
    child.send_signal(signal.SIGINT)
    assert child.communicate(timeout=60)[0].strip() == b"3" and child.returncode == 0


def test_other_threads_go_on_during_a_run(tmp_path):
    """The run cannot end until another thread of this interpreter has seen it begin, and interrupts it."""

    def interrupt():
        while not list(tmp_path.glob("runs/*/.trace.csv.partial")):
            time.sleep(0.01)
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        dadmm.run(
            network=dadmm.Ring(500),
            data=dadmm.Readings(),
            problem=dadmm.Average,
            stop={"max_steps": 10**12},
            out=tmp_path,
        )


class PlainSquares:
    def __init__(self, a, b):
        self.a, self.b, self.dimension = a, b, a.shape[1]

    def value(self, x):
        return 0.5 * np.sum((self.a @ x - self.b) ** 2)

    def solve(self, w, t):
        return np.linalg.solve(self.a.T @ self.a + np.diag(t), self.a.T @ self.b + w)


class MatrixSquares(PlainSquares):
    def hessian(self, x):
        return self.a.T @ self.a

    def solve_with_matrix(self, w, matrix):
        return np.linalg.solve(self.a.T @ self.a + matrix, self.a.T @ self.b + w)


def test_costs_take_a_matrix_penalty_with_or_without_a_solve_for_it():
    random = np.random.default_rng(0)
    a, b = random.normal(size=(50, 4)) + 3, random.normal(size=50)
    optimum = np.linalg.lstsq(a, b, rcond=None)[0]
    runs = []
    for kind in (PlainSquares, MatrixSquares):
        costs = [kind(*block) for block in zip(np.split(a, 5), np.split(b, 5), strict=True)]
        [run] = dadmm.run(network=nx.cycle_graph(5), costs=costs, optimum=optimum, rho=dadmm.FullMatrix())
        assert (run.status, run.rho_rule) == ("converged", "FullMatrix")
        runs.append(run)
    assert runs[1].inner_steps < runs[0].inner_steps / 5
