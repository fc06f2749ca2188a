"""Agents in CVXPY against CVXPY's own solve, and model files against the HiGHS that wrote them."""

import pickle

import cvxpy as cp
import highspy
import numpy as np
import pytest

import dadmm


def solve_centrally(problems, *coupling):
    whole = sum(problems)
    return cp.Problem(whole.objective, [*whole.constraints, *coupling]).solve(cp.CLARABEL)


def test_values_and_prices_have_the_shapes_and_signs_of_cvxpy():
    rng = np.random.default_rng(0)
    x, y = cp.Variable((2, 3), name="x"), cp.Variable(3, name="x")
    own = [x >= -0.3, cp.sum(x, axis=0) == y, cp.SOC(cp.Constant(1.0), y), y[0] <= -0.2]
    problems = [
        cp.Problem(cp.Minimize(cp.sum_squares(x - 2 * rng.normal(size=(2, 3)))), own[:2]),
        cp.Problem(cp.Minimize(cp.sum_squares(y - 3)), own[2:]),
    ]
    coupling = [cp.cumsum(x[0]) + y >= np.array([-3, 1.5, -3]), x[1, 2] == y[1] - 0.5]
    run = dadmm.run(agents=problems, coupling=coupling, stop=dadmm.Stop(optimality=1e-6))[0]
    assert x.value is None and own[0].dual_value is None
    assert run.status == "converged" and run.objective == pytest.approx(solve_centrally(problems, *coupling), rel=1e-5)
    assert run.value(x) == pytest.approx(x.value, abs=1e-3)
    assert run.value(x[1, 0] + 1) == pytest.approx(run.value("x[1,0]") + 1)
    for constraint in [own[0], own[1], own[3], *coupling]:
        assert np.shape(run.price(constraint)) == np.shape(constraint.dual_value)
        assert run.price(constraint) == pytest.approx(constraint.dual_value, abs=5e-3)
    assert run.price(own[2])[0] == pytest.approx(own[2].dual_value[0], abs=5e-3)
    assert pickle.loads(pickle.dumps(run)).value(y) == pytest.approx(y.value, abs=1e-3)


COSTS = {
    "squares": lambda v: cp.sum_squares(v),
    "absolute": lambda v: cp.norm1(v),
    "second-order": lambda v: cp.norm(v),
    "exponential": lambda v: cp.log_sum_exp(cp.hstack([v, -v])),
    "power": lambda v: cp.sum(cp.power(cp.abs(v), 1.5, approx=False)),
    "huber": lambda v: cp.sum(cp.huber(v)),
}


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize(("length", "money"), [(1, 1), (1e3, 1e-2), (1e-3, 1e4)])
def test_each_cone_in_unlike_units(cost, length, money):
    def problems(length, money):
        rng = np.random.default_rng(1)
        x = [cp.Variable(2) for _ in range(5)]
        pulls = [COSTS[cost](x[p] / length - 2 * rng.normal(size=2)) for p in range(5)]
        return [
            cp.Problem(cp.Minimize(money * pulls[p]), [cp.abs(x[p] - x[(p + 1) % 5]) <= 0.5 * length]) for p in range(5)
        ]

    run = dadmm.run(agents=problems(length, money), stop=dadmm.Stop(optimality=1e-4, max_steps=300))[0]
    assert run.status == "converged" and not run.note
    assert run.objective == pytest.approx(money * solve_centrally(problems(1, 1)), rel=2e-4)


def test_an_agent_holds_only_the_entries_that_it_uses():
    x = cp.Variable(50, bounds=[1, 9])
    problems = [cp.Problem(cp.Minimize(cp.sum_squares(x[p : p + 2] - 2 * p))) for p in range(4)]
    run = dadmm.run(agents=problems, rho=1)[0]
    assert run.edges == 3 and run.bytes == 8 * run.messages and len(run.solution) == 5
    assert run.value(x)[:7] == pytest.approx([1, 1, 3, 5, 6, 1, 1], abs=1e-3)


def test_messages_may_differ_by_link_and_be_tuples():
    @dadmm.method
    def swap(node):
        x = node.solve(np.zeros(node.dimension), 0.0)
        values, numbers = yield {link: (x[entries], [node.number]) for link, entries in enumerate(node.shared)}
        heard[node.number] = [list(part) for part in values], [int(part[0]) for part in numbers]

    heard = {}
    a, b = cp.Variable(), cp.Variable(2)
    costs = [cp.square(a - 1), cp.square(a - 2) + cp.sum_squares(b - 3), cp.sum_squares(b - [4, 5])]
    run = dadmm.run(agents=[cp.Problem(cp.Minimize(cost)) for cost in costs], method=swap(), stop={"max_steps": 1})[0]
    assert heard[1] == ([pytest.approx([1]), pytest.approx([4, 5])], [0, 2])
    assert run.bytes == 8 * (2 + 2 + 3 + 3)


def test_what_cannot_be_taken_names_its_agent():
    x, unset = cp.Variable(2), cp.Parameter()
    fine = cp.Problem(cp.Minimize(cp.sum_squares(x)))
    for objective, word in [
        (cp.lambda_max(cp.diag(x)), "semidefinite"),
        (cp.trace(cp.Variable((2, 2), PSD=True)), "PSD"),
        (unset * x[0], "parameter"),
        (cp.quad_form(x, cp.psd_wrap(np.diag([1.0, -1.0]))), "not convex"),
    ]:
        with pytest.raises(ValueError, match=f"`south`.*{word}"):
            dadmm.run(agents={"north": fine, "south": cp.Problem(cp.Minimize(objective))})
    with pytest.raises(ValueError, match="affine"):
        dadmm.run(agents=[fine, fine], coupling=[cp.norm(x) <= 1])
    with pytest.raises(ValueError, match="no agent's problem"):
        dadmm.run(agents=[fine, fine], coupling=[x <= cp.Variable(2)])


@pytest.mark.parametrize("extension", ["lp", "mps"])
@pytest.mark.parametrize("seed", range(12))
def test_files_mean_what_highs_meant(extension, seed, tmp_path):
    rng = np.random.default_rng(seed)
    sign, n, far = (1, -1)[seed % 2], 7, highspy.kHighsInf
    model = highspy.Highs()
    model.silent()
    inside = np.array([1, -2, 1, 0.5, -3, 2, 0.3])
    model.addVars(n, [0, -far, -far, 0.5, -4, 1, -1], [far, far, 2, 0.5, -1, far, 1])
    model.changeColsCost(n, np.arange(n), rng.normal(size=n))
    model.changeObjectiveOffset(rng.normal())
    model.changeObjectiveSense(highspy.ObjSense.kMinimize if sign > 0 else highspy.ObjSense.kMaximize)
    for below, above in [(0, 0), (far, 1), (1, far), *[(1, 2)] * n]:
        row = rng.normal(size=n)
        model.addRow(row @ inside - below, row @ inside + above, n, np.arange(n), row)
    if seed % 3:
        root = rng.normal(size=(n, n))
        columns, rows = np.triu_indices(n)
        starts = np.searchsorted(columns, np.arange(n))
        model.passHessian(
            n, len(rows), highspy.HessianFormat.kTriangular, starts, rows, sign * (root @ root.T)[rows, columns]
        )
    model.run()
    for name in "ab":
        model.writeModel(str(tmp_path / f"{name}.{extension}"))
    run = dadmm.run(data=dadmm.Models(tmp_path / f"*.{extension}"))[0]
    assert run.status == "converged"
    assert run.optimal_objective == pytest.approx(2 * model.getObjectiveValue(), rel=1e-5)
