"""A carrier's bot that plays for profit, and is good at it within a few rounds."""

from dataclasses import dataclass

from abm import CarrierView


@dataclass(frozen=True)
class ProfitBot:
    """The best reply to the rivals' last surcharges, if its load is a straight line in its own.

    It guesses that line's slope from how readily its customers move, as if the market's `carriers`
    were the same and all in use. Where they are not, it ends near its best reply and not on it.
    It remembers nothing, so it plays the same after a restart, or in place of an absent student.
    """

    carriers: int

    def choose(self, view: CarrierView) -> float:
        slope = view.sensitivity * (1 - 1 / max(self.carriers, 2))
        most_revenue = (view.shadow_price + view.load / slope) / 2
        just_full = view.shadow_price + (view.load - view.capacity) / slope
        return max(most_revenue, just_full)
