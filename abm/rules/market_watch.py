"""How a profit-seeking carrier tells whether the market has finished reacting to the markup that it tries."""

from abm.views import CarrierView

_STILL = 3e-6
"""Prices count as still if none moves by this share in a round. Later moves are then too small to matter."""

_STILL_ROUNDS = 3
"""A swinging market stands still for a moment at each turn, but not for this many rounds."""

_QUICK_SWING = 3
"""A swing of the load that takes no more rounds than this comes from the carrier's own pricing."""

_FADING = 0.8
"""A swing shrinks too slowly if it is more than this share of the one before."""


class MarketWatch:
    """Follows the posted prices and the carrier's own load, round by round.

    overshoots: how often the load has swung quickly back, by nearly as much as the time before.
    """

    def __init__(self) -> None:
        self.rounds = 0
        self.overshoots = 0
        self._still_rounds = 0
        self._last_prices: list[float] = []
        self._last_load = 0.0
        self._swing = 0.0
        self._swing_rounds = 0
        self._last_swing = float("inf")

    @property
    def is_at_rest(self) -> bool:
        return self._still_rounds >= _STILL_ROUNDS

    def observe(self, view: CarrierView) -> None:
        load_as_price = view.load / view.sensitivity
        prices = [load_as_price, *view.posted.values(), *view.limit_prices.values()]
        if self.rounds:
            scale = view.shadow_price or load_as_price or max(prices)
            move = max(abs(new - old) for new, old in zip(prices, self._last_prices, strict=True))
            if move <= _STILL * scale:
                self._still_rounds += 1
            else:
                self._still_rounds = 0
                self._follow_swing(view.load - self._last_load)
        self.rounds += 1
        self._last_prices = prices
        self._last_load = view.load

    def _follow_swing(self, change: float) -> None:
        has_turned = change * self._swing < 0
        if has_turned:
            if self._swing_rounds <= _QUICK_SWING and abs(self._swing) > _FADING * self._last_swing:
                self.overshoots += 1
            self._last_swing = abs(self._swing)
            self._swing = 0.0
            self._swing_rounds = 0
        self._swing += change
        self._swing_rounds += 1
