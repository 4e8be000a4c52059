"""Results are ordinary values, and their carriers and limits are views of one table."""

import copy
import pickle
from dataclasses import FrozenInstanceError, fields, replace
from inspect import signature

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from abm import LimitShock, ReliefModel, Trajectory, simulate
from equilibrium import Limit, Market, Outcome, Units, solve
from equilibrium.market.options import ALL, Options


@pytest.fixture(scope="module")
def market():
    """Ten units go by Air at 1, Road at 2 or Sea at 5. Air has slots for 4, and Sea must take 1."""
    limits = [
        Limit("Slots", capacity=2, carrier="Air", weight=0.5, unit="landings"),
        Limit("Port", minimum=1, carrier="Sea"),
    ]
    return Market.from_arrays(
        [[10]],
        [6, np.inf, 3],
        [[[1], [2], [5]]],
        carriers=["Air", "Road", "Sea"],
        limits=limits,
        units=Units("t", "USD"),
    )


@pytest.fixture(params=["solution", "run", "trajectory"])
def result(request, market):
    if request.param == "solution":
        return solve(market)
    run = simulate(ReliefModel(market, 1), 3)
    return run if request.param == "run" else run.trajectory


def test_one_table_has_carriers_and_shared_limits(market):
    table = solve(market).limit_table
    assert list(table.name) == ["Air", "Road", "Sea", "Slots", "Port"]
    assert list(table.kind) == ["carrier", "carrier", "carrier", "capacity", "minimum"]
    assert list(table.owner) == [0, 1, 2, 0, ALL]
    assert list(table.bound) == [6, np.inf, 3, 2, 1]
    assert [units.price for units in table.units] == [*["USD/t"] * 3, "USD/landing", "USD/t"]
    assert_allclose(table.load, [4, 5, 1, 2, 1])
    assert_allclose(table.shadow_price, [0, 0, 0, 2, 3])
    assert_allclose(table.revenue, [0, 0, 0, 4, -3])
    assert table.has_unique_price.all()
    assert list(table.shared.name) == ["Slots", "Port"]


def test_a_trajectory_has_the_table_in_each_round(market):
    run = simulate(ReliefModel(market, 1, shocks=[LimitShock(2, "Slots", 1)]), 3)
    table = run.trajectory.limit_table
    assert table.shared.bound.tolist() == [[2, 1], [2, 1], [1, 1], [1, 1]]
    for name, figure in run.limit_table.figures().items():
        assert_array_equal(table.figures()[name][-1], figure)


def test_a_trajectory_of_no_rounds_has_empty_tables(market):
    tables = ReliefModel(market, 1, record_every=0).trajectory().tables()
    assert {len(column) for table in tables.values() for column in table.values()} == {0}


def test_a_minimum_of_nothing_is_still_called_a_minimum():
    market = Market.from_arrays([[10]], [20], 1, limits=[Limit("Floor", minimum=0)])
    outcome = Outcome(market, [[[10]]], [0], [[0]], limit_prices=[5])
    assert outcome.furthest_off == "Floor, which has a shadow price although it is above its minimum"


def test_a_notebook_can_complete_every_field(result):
    assert {each.name for each in fields(result)} <= set(dir(result))
    assert {"flows", "unmet", "shadow_prices"} <= signature(type(result)).parameters.keys()


def test_no_grid_is_built_unless_it_is_read(market, monkeypatch):
    monkeypatch.delattr(Options, "grid")
    run = simulate(ReliefModel(market, 1), 3)
    for result in (solve(market), run, run.trajectory):
        assert pickle.loads(pickle.dumps(result)).tables()
        with pytest.raises(AttributeError, match="grid"):
            _ = result.flows


def test_a_result_cannot_be_changed(result):
    with pytest.raises(FrozenInstanceError):
        result.flows = None
    for array in (result.flows, result.shadow_prices, result.limit_prices, result.limit_table.load):
        assert not array.flags.writeable


@pytest.mark.parametrize("copied", [replace, copy.copy, copy.deepcopy])
def test_a_copy_has_the_same_tables(result, copied):
    np.testing.assert_equal(copied(result).tables(), result.tables())


def test_replacing_a_field_leaves_nothing_stale(market):
    solution = solve(market)
    assert solution.converged
    assert not replace(solution, flows=solution.flows / 2).converged
    assert replace(solution, limit_prices=[7, 8]).limit_table.shadow_price.tolist() == [0, 0, 0, 7, 8]


def test_a_trajectory_can_be_made_from_grids():
    recorded = simulate(ReliefModel("ebola-2", 1), 3).trajectory
    made = Trajectory(*(getattr(recorded, each.name) for each in fields(recorded)[:8]))
    assert made.outcome(-1).residual == recorded.residuals[-1]
