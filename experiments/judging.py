"""Check whether carriers who chose markups ended where none of them can gain by a change."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from equilibrium import Competition, InputError, Market, compete
from equilibrium.toolkit import NotClearedError, judge_markups

if TYPE_CHECKING:
    from abm import Run
    from abm.toolkit import Strategy

__all__ = ["Judgement", "judge"]

REGRET_TOLERANCE = 1e-3
"""Looser than that of `compete`, since agents try markups in steps of a finite size."""

Progress = Callable[[str, int], None] | None


@dataclass(frozen=True, eq=False)
class Judgement:
    """The result of checking the last markups of a run.

    run: the run that was checked.
    regret: the most that a player could gain by changing its markup alone, as a share of all the players'
        payoffs. It is None if it could not be computed.
    game: the competitive, Nash and cartel outcomes of the run's last market. It is None if they could not
        be computed.
    obstacle: the reason why `regret` or `game` is None.
    """

    run: "Run"
    regret: float | None
    game: Competition | None
    obstacle: str = ""

    @property
    def passed(self) -> bool:
        """Whether the markups settled with a regret of 0.001 or less."""
        return self.run.verdict == "settled" and self.regret is not None and self.regret <= REGRET_TOLERANCE

    @property
    def headline(self) -> str:
        """The result in one sentence."""
        if self.run.verdict != "settled":
            return "The markups had not settled when the run ended."
        if self.regret is None:
            return "The markups settled, but their regret could not be computed."
        if not self.passed:
            return "The markups settled, but a carrier could still gain by changing its markup alone."
        strategy = self.run.strategy
        assert strategy is not None
        who = "carrier" if len(strategy.players) == len(self.run.market.carriers) else "player"
        # A regret comes from a search, so a small one is only what was found.
        return (
            f"The markups settled: we found no {who} that could gain "
            f"over {REGRET_TOLERANCE:.1%} of total {strategy.payoff} by changing its markup alone."
        )

    @property
    def explanation(self) -> str:
        """The headline, followed by the reasons and by what to try."""
        said = [self.headline]
        if self.run.verdict != "settled":
            said.append(self.run.stopped_because)
        elif self.regret is not None and not self.passed:
            said.append(f"Their regret of {self.regret:.1e} is above {REGRET_TOLERANCE:g}.")
        if self.game and not self.game.nash.found:
            said.append("The solver's search also found no equilibrium in markups, so there may be none.")
        elif self.game and not self.passed:
            said.append(
                "Try another seed (--seed)."
                if self.run.verdict == "settled"
                else "Try more rounds (--rounds)."
            )
        if self.obstacle:
            said.append(f"The game could not be computed. {self.obstacle}")
        return " ".join(said)

    def summary(self) -> dict[str, Any]:
        return {
            "regret": self.regret,
            "regret_tolerance": REGRET_TOLERANCE,
            "passed": self.passed,
            "judgement": self.explanation,
        }


def judge(
    run: "Run",
    progress: Progress = None,
    *,
    find_game: Callable[[Market, "Strategy"], Competition | str] | None = None,
) -> Judgement | None:
    """Check whether a carrier could gain by changing the markup with which it ended a run.

    It returns a `Judgement`, or None if no carrier chose a markup.

    progress: a function that is called with the name of the search's step, and the number of solves so far.
    find_game: a function that returns the game for a market and a strategy. With it, many runs can share a
        game that is computed only once.
    """
    if (strategy := run.strategy) is None:
        return None
    try:
        ending = judge_markups(run.market, strategy.markups, strategy.cap, strategy.payoff, strategy.players)
    except (InputError, NotClearedError) as error:
        return Judgement(run, None, None, str(error))
    if find_game:
        game = find_game(run.market, strategy)
    else:
        game = game_or_obstacle(run.market, strategy.cap, strategy.payoff, strategy.players, progress)
    if isinstance(game, str):
        return Judgement(run, ending.regret, None, game)
    return Judgement(run, ending.regret, game)


def game_or_obstacle(
    market: Market, cap: float, payoff: str, players: tuple[str, ...], progress: Progress = None
) -> Competition | str:
    """The game that the players are in, or the reason why it cannot be computed."""
    try:
        return compete(market, cap, payoff, players, progress=progress)
    except (InputError, NotClearedError) as error:
        return str(error)


def games_by_stage(
    markets: list[Market], strategy: "Strategy", judgement: Judgement | None = None
) -> list[Competition | None]:
    """The game in each of a run's markets, where it can be computed. A judgement has the last already."""

    def game(market: Market) -> Competition | None:
        found = game_or_obstacle(market, strategy.cap, strategy.payoff, strategy.players)
        return None if isinstance(found, str) else found

    return [*map(game, markets[:-1]), judgement.game if judgement else game(markets[-1])]
