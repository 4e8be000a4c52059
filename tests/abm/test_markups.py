import numpy as np
import pytest
from numpy.testing import assert_allclose

from abm import MarkupRule, ReliefModel, simulate
from equilibrium import InputError
from tests.equilibrium.test_power import ROADS
from tests.markets import airport_slots

SEEKERS = dict.fromkeys(ROADS.carriers[:2], "profit-seeking")


@pytest.mark.parametrize(
    ("capacity", "payoff", "surcharge"), [(100, "rent", 12), (60, "rent", 18), (np.inf, "profit", 36 / 7)]
)
def test_profit_seekers_settle_near_the_nash_prices(capacity, payoff, surcharge):
    market = ROADS.replace(capacity=[capacity, capacity, np.inf])
    run = simulate(ReliefModel(market, 0, carrier_rule=SEEKERS, cap=24, payoff=payoff, record_every=0), 5_000)
    assert_allclose(run.shadow_prices, [surcharge, surcharge, 0], atol=0.1)
    assert run.strategy.players == ROADS.carriers[:2]
    # With scarce roads the prices are the competitive ones, and still the run is not called so.
    assert (run.verdict, run.converged) == ("settled", False)


class Undercut(MarkupRule):
    def choose_markup(self, view):
        self.view = view
        rival = min(view.posted[name] for name in view.players if name != view.name)
        return self.cap if view.round == 1 else rival - 1


def test_a_students_strategy_sees_posted_prices_and_its_own_accounts():
    model = ReliefModel(ROADS.replace(capacity=np.inf), carrier_rule=dict.fromkeys(SEEKERS, Undercut), cap=10)
    path = simulate(model, 5).trajectory
    assert path.shadow_prices[:, 0].tolist() == [0, 10, 9, 8, 7, 6]
    assert model.markups.tolist() == [6, 6, 0]
    view, load = model.carriers[0].rule.view, model.carriers[0].load
    assert view.rent == pytest.approx(7 * load)
    assert view.profit == pytest.approx(model.carriers[0].profit + (7 - 6) * load)


def test_limits_seek_no_profit():
    model = ReliefModel(airport_slots(), carrier_rule="profit-seeking", cap=5)
    assert [agent.name for agent in model.players] == list(model.market.carriers)
    assert simulate(model, 3).verdict == "unsettled"


def test_a_cap_is_part_of_the_game():
    with pytest.raises(InputError, match="need a cap"):
        ReliefModel("ebola-2", carrier_rule="profit-seeking")
