"""Sampled designs: the points at which a sweep tries the parameters that vary over a range."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from equilibrium import InputError, Market
from equilibrium.toolkit import Array, position, whole
from experiments.sweeps.parameters import Parameter

DESIGNS = ("latin-hypercube", "sobol")
FEWEST_FOR_INDICES = 8
_WHOLE = ("delay", "rounds")


class Span(NamedTuple):
    """A range over which a parameter, or its logarithm, is uniform."""

    low: float
    high: float
    log: bool
    whole: bool

    @classmethod
    def of(cls, parameter: Parameter, given: Any, market: Market) -> "Span":
        if isinstance(given, Sequence | np.ndarray) and not isinstance(given, str) and len(given) == 2:
            given = {"from": given[0], "to": given[1]}
        if (
            not isinstance(given, Mapping)
            or given.keys() - {"spacing"} != {"from", "to"}
            or given.get("spacing", "even") not in ("even", "log")
        ):
            raise InputError(
                f"{parameter.key} needs a range such as {{ from = 0.5, to = 2 }}. You may add spacing = "
                '"log". In Python, you can also write (0.5, 2).'
            )
        low, high = (parameter.checked(given[end], market) for end in ("from", "to"))
        if not all(type(end) is not bool and isinstance(end, int | float) for end in (low, high)):
            raise InputError(f"{parameter.key} needs a number at each end. Other values go under [grid].")
        if not low < high:
            raise InputError(f"{parameter.key} must go from a lower number to a higher one.")
        if (log := given.get("spacing") == "log") and low <= 0:
            raise InputError(f'{parameter.key} must start above 0 to have spacing = "log".')
        return cls(float(low), float(high), log, parameter.name in _WHOLE)

    def at(self, share: float) -> float:
        """The value below which lies this share of the range. Twelve digits survive a spreadsheet."""
        low, high = self.low, self.high + self.whole
        value = low * (high / low) ** share if self.log else low + share * (high - low)
        return int(min(value, self.high)) if self.whole else float(f"{value:.12g}")


class Design:
    """Points in the ranges of `spans`.

    In a Latin hypercube each sample is a point. In Saltelli's design for Sobol indices each sample is
    len(spans) + 2 points in a row: A, B, and then A with each parameter in turn taken from B.
    """

    def __init__(self, spans: Mapping[str, Span], samples: Any, name: Any, seed: int, most: int) -> None:
        if samples is None:
            raise InputError("[vary] needs a number of samples at the top, as in samples = 64.")
        self.spans, self.samples = dict(spans), whole("samples", samples, 2, most)
        self.name = DESIGNS[0 if name is None else position("design", name, DESIGNS)]
        self.points_a_sample = len(spans) + 2 if self.name == "sobol" else 1
        if self.name == "sobol" and (self.samples < FEWEST_FOR_INDICES or self.samples.bit_count() > 1):
            better = max(FEWEST_FOR_INDICES, 1 << self.samples.bit_length())
            raise InputError(
                f"In a Sobol design, samples must be a power of 2 and at least {FEWEST_FOR_INDICES}, "
                f"such as {better}."
            )
        self._seed = seed
        self._drawn: Array = np.empty(0)

    def __len__(self) -> int:
        return self.samples * self.points_a_sample

    def point(self, index: int) -> dict[str, float]:
        shares = self._shares()[index].tolist()
        return {key: span.at(share) for (key, span), share in zip(self.spans.items(), shares, strict=True)}

    def definition(self) -> dict[str, Any]:
        """The points are part of it, since another version of SciPy may draw others."""
        return {
            "vary": [[key, span.low, span.high, span.log] for key, span in self.spans.items()],
            "samples": self.samples,
            "design": self.name,
            "sampled points": hashlib.sha256(self._shares().astype("<f8").tobytes()).hexdigest(),
        }

    def _shares(self) -> Array:
        """(points, parameters) in the unit cube, drawn when first needed."""
        if not self._drawn.size:
            from scipy.stats import qmc

            count, rng = len(self.spans), np.random.default_rng([self._seed, 1])
            if self.name == "sobol":
                a, b = np.hsplit(qmc.Sobol(2 * count, seed=rng).random(self.samples), 2)
                from_b = np.vstack([np.zeros(count), np.ones(count), np.eye(count)]) > 0
                self._drawn = np.where(from_b, b[:, None], a[:, None]).reshape(-1, count)
            else:
                self._drawn = qmc.LatinHypercube(count, seed=rng).random(self.samples)
        return self._drawn
