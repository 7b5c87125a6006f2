"""An LP with capacities in its bounds has the optimum of the same LP with those bounds as rows."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp

from headrace.lp.capacity_lp import CapacityLp
from headrace.lp.solver import Stop, Stopped

ROWS, COLUMNS, CAPACITIES = 30, 70, 5


def random_lp(seed):
    """Feasible. Capacities are in bounds and rows, and the last row, an equation, has nothing else."""
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(ROWS, COLUMNS)) * (rng.random((ROWS, COLUMNS)) < 0.15)
    matrix[-1] = np.pad([1, -2], (0, COLUMNS - 2))
    upper = rng.choice([0.0, 3.0, 40.0, np.inf], COLUMNS)
    upper[:CAPACITIES] = rng.choice([5, 1e6], CAPACITIES)
    room = rng.random((COLUMNS, CAPACITIES)) * (rng.random((COLUMNS, CAPACITIES)) < 0.2)
    room[np.isinf(upper)] = room[:CAPACITIES] = 0
    cost = rng.uniform(np.where(np.isinf(upper), 1, -5), 60)
    cost[:CAPACITIES] = rng.uniform(20, 60, CAPACITIES)
    sense = np.append(rng.integers(-1, 2, ROWS - 1), 0)
    rhs = matrix @ (rng.random(COLUMNS) * upper.clip(max=50)) - sense * rng.random(ROWS)
    return CapacityLp(cost, upper, sp.csr_array(room), sp.csr_array(matrix), sense, rhs)


def solved(lp):
    return lp.solve(Stop(), lambda error: None)


@pytest.mark.parametrize("seed", range(20))
def test_the_values_are_optimal_and_the_duals_prove_it(seed):
    lp = random_lp(seed)
    limits = np.where(lp.sense < 0, -np.inf, lp.rhs), np.where(lp.sense > 0, np.inf, lp.rhs)
    within = np.eye(COLUMNS) - np.pad(lp.room.toarray(), ((0, 0), (0, COLUMNS - CAPACITIES)))
    bounds = LinearConstraint(within, ub=lp.upper)
    optimum = milp(lp.cost, constraints=[LinearConstraint(lp.matrix, *limits), bounds]).fun
    point = solved(lp)
    assert lp.cost @ point.values == pytest.approx(optimum, rel=1e-7)
    assert (within @ point.values <= lp.upper + 1e-6).all()
    reduced = (lp.cost - point.duals @ lp.matrix).round(9)
    relaxed = milp(reduced, constraints=bounds, bounds=Bounds(0, 1e4)).fun
    assert point.duals @ lp.rhs + relaxed == pytest.approx(optimum, rel=1e-6)


def one_plant(capacity_cost, most):
    """Two hours, with loads of 3 and 7."""
    room, matrix = sp.csr_array([[0.0], [1], [1]]), sp.csr_array([[0.0, 1, 0], [0, 0, 1]])
    cost, upper = np.array([capacity_cost, 1.0, 1]), np.array([most, 0.0, 0])
    return CapacityLp(cost, upper, room, matrix, np.zeros(2, int), np.array([3.0, 7]))


@pytest.mark.parametrize("cost", [0, 4])
def test_a_capacity_is_no_larger_than_its_use_even_if_it_is_free(cost):
    assert solved(one_plant(cost, 1e6)).values == pytest.approx([7, 3, 7])


def test_an_infeasible_lp_has_no_point_and_a_stop_is_obeyed():
    assert solved(one_plant(4, 6)) is None
    with pytest.raises(Stopped):
        one_plant(4, 9).solve(Stop.after(0), print)
