"""What a game can show, and whether one market's last rounds bear it out. Theory chooses the claim."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import fmean, median
from typing import Any, NamedTuple

from experiments.lab.teaching.figures import figure, listed, rounds
from experiments.lab.teaching.readings import NEAR, Ending, gap, gaps, is_rationed

_NOTICEABLE = 0.1
_IDLE = 0.05
_SOME_AID = 0.01
"""As a share of all that is needed."""


class Finding(NamedTuple):
    """`facts` say what happened, whoever made the moves."""

    holds: bool
    facts: str


@dataclass(frozen=True)
class Claim:
    """`shown` and `missed` are clauses, `meaning` says why it matters, and `question` what a miss teaches."""

    names: Sequence[str]

    meaning = ""
    question = ""

    @property
    def shown(self) -> str:
        raise NotImplementedError

    @property
    def missed(self) -> str:
        raise NotImplementedError

    def judged(self, endings: list[Ending]) -> list[Ending]:
        """The stages on which the claim rests."""
        return endings[-1:]

    def test(self, endings: list[Ending], carriers: Collection[int]) -> Finding:
        """`endings` are those that are judged, and `carriers` those whose surcharges students chose."""
        raise NotImplementedError


class NearEquilibrium(Claim):
    shown = "prices ended near the equilibrium"
    missed = "prices did not reach the equilibrium"
    meaning = "Nobody planned this. The surcharges alone told everyone how scarce the room was."
    question = (
        "Prices reach the equilibrium only if people react to them, but not too strongly. "
        "What went wrong here?"
    )

    def test(self, endings: list[Ending], carriers: Collection[int]) -> Finding:
        (ending,) = endings
        asked = listed(
            f"{self.names[each.carrier]} asked {figure(each.surcharge)} "
            f"(equilibrium {figure(each.equilibrium)})"
            for each in ending.readings
        )
        facts = f"In {rounds(ending)}, {asked}."
        if (gap(ending.readings) or 0.0) > NEAR:
            return Finding(False, facts)
        if median(each or 0.0 for each in gaps(ending.rounds, [ending.stage])) > NEAR:
            return Finding(
                False, f"{facts} These are medians. In single rounds, prices were far from the equilibrium."
            )
        for each in ending.readings:
            if not _is_loaded_as_in_equilibrium(ending, each.carrier):
                name = self.names[each.carrier]
                booked = f"{figure(each.load)} were booked on {name}, with room for {figure(each.capacity)}"
                return Finding(False, f"{facts} But {booked}.")
        if not _are_limits_priced(ending):
            return Finding(False, f"{facts} But a toll or a subsidy was far from its equilibrium.")
        return Finding(True, facts)


@dataclass(frozen=True)
class Spillover(Claim):
    """The carriers that were `hit` changed their room, which should move the surcharge of the `other`."""

    hit: Sequence[int]
    other: int

    meaning = (
        "Carriers compete for the same cargo. So a change in one carrier's room changes the other's price."
    )
    question = (
        "A shock spreads only if people move cargo when prices change. Who moved cargo, and who did not?"
    )

    @property
    def shown(self) -> str:
        return f"the shock to {listed(self.names[j] for j in self.hit)} spread to {self.names[self.other]}"

    @property
    def missed(self) -> str:
        return f"the shock did not reach {self.names[self.other]} in the way that theory predicts"

    def judged(self, endings: list[Ending]) -> list[Ending]:
        return endings[-2:]

    def test(self, endings: list[Ending], carriers: Collection[int]) -> Finding:
        before, after = endings
        other = self.other
        source = max(self.hit, key=lambda j: abs(_due(before, after, "loads", j)))

        def went(name: str, j: int) -> str:
            return f"from {figure(before.figure(name, j))} to {figure(after.figure(name, j))}"

        def followed(name: str, j: int) -> bool:
            due = _due(before, after, name, j)
            return not due or (after.figure(name, j) - before.figure(name, j)) / due >= NEAR

        levels = " to ".join(figure(each.level("surcharges", other)) for each in endings)
        return Finding(
            followed("loads", source)
            and followed("surcharges", other)
            and _is_loaded_as_in_equilibrium(after, other),
            f"Between {rounds(before)} and {rounds(after)}, bookings on {self.names[source]} went "
            f"{went('loads', source)}, and on {self.names[other]} {went('loads', other)}. The surcharge of "
            f"{self.names[other]} went {went('surcharges', other)} (in equilibrium, from {levels}).",
        )


class MarketPower(Claim):
    shown = "carriers gained by asking high prices and leaving room empty"
    missed = "carriers as a group made little use of market power"
    meaning = (
        "A high price with empty room shows market power. A high price with full carriers shows a real "
        "shortage."
    )
    question = (
        "A carrier with market power can earn more by raising its price and leaving room empty. "
        "Why did that not happen here?"
    )

    def judged(self, endings: list[Ending]) -> list[Ending]:
        return endings if len(endings) < 3 else [endings[0], endings[-1]]

    def test(self, endings: list[Ending], carriers: Collection[int]) -> Finding:
        sentences = []
        for ending in endings:
            asked = listed(
                f"{self.names[each.carrier]} asked {figure(each.surcharge)} (competitive "
                f"{figure(each.equilibrium)}; {figure(each.load)} booked, room for {figure(each.capacity)})"
                for each in ending.readings
            )
            sentences += [f"In {rounds(ending)}, {asked}."] if asked else []
        return Finding(any(_used_power(ending, carriers) for ending in endings), " ".join(sentences))


class Queue(Claim):
    shown = "the price cap made a queue, and aid was bumped"
    missed = "the price cap made no queue"
    meaning = "A price cap makes a carrier look cheap. More is booked than fits, and the rest never arrives."
    question = (
        "In the model, each organization gains by booking more than will fit. Why did that not happen here?"
    )

    def test(self, endings: list[Ending], carriers: Collection[int]) -> Finding:
        (ending,) = endings
        rest = ending.stage["rest_point"]
        bumped = ending.figure("bumped")
        return Finding(
            bumped > max(_SOME_AID * rest["demand"], NEAR * rest["bumped"]),
            f"In {rounds(ending)}, {figure(ending.figure('delivered'))} units a round arrived and "
            f"{figure(bumped)} were bumped. At the model's rationed rest point, "
            f"{figure(rest['delivered'])} arrive and {figure(rest['bumped'])} are bumped.",
        )


class CapAndNoCap(Claim):
    shown = "more aid arrived without the price cap"
    missed = "little or no more aid arrived without the price cap"
    meaning = "A higher price adds no room. But it moves bookings to other carriers, so less is bumped."
    question = (
        "Removing a cap helps only if the cap made a queue, and if people then react to the higher price. "
        "Which of the two did not happen?"
    )

    def judged(self, endings: list[Ending]) -> list[Ending]:
        return endings[-2:]

    def test(self, endings: list[Ending], carriers: Collection[int]) -> Finding:
        free, capped = sorted(endings, key=lambda each: is_rationed(each.stage))
        gain = capped.figure("undelivered") - free.figure("undelivered")
        noticeable = max(_SOME_AID * capped.stage["rest_point"]["demand"], NEAR * capped.figure("bumped"))

        def told(ending: Ending) -> str:
            rest = ending.stage["rest_point"]
            return (
                f"in {rounds(ending)}, {figure(ending.figure('delivered'))} units a round arrived and bills "
                f"were {figure(ending.figure('bills'))} (in the model, {figure(rest['delivered'])} and "
                f"{figure(rest['bill'])})"
            )

        return Finding(
            gain > noticeable and free.figure("delivered") > capped.figure("delivered"),
            f"With the cap, {told(capped)}. Without it, {told(free)}.",
        )


def claim_of(endings: list[Ending], names: Sequence[str], for_profit: bool) -> Claim | None:
    """None if there is no surcharge to set, or if theory has no confirmed answer to compare with."""
    stages = [ending.stage for ending in endings]
    if not stages or not all(stage["equilibrium"] or is_rationed(stage) for stage in stages):
        return None
    if len(stages) > 1 and _is_cap_costly(stages[-2:]):
        return CapAndNoCap(names)
    if is_rationed(stages[-1]):
        return Queue(names)
    if not endings[-1].readings:
        return None
    if for_profit:
        return MarketPower(names)
    return (len(stages) > 1 and _spillover(endings[-2], endings[-1], names)) or NearEquilibrium(names)


def _is_cap_costly(pair: list[dict[str, Any]]) -> bool:
    """Whether the two stages differ in a cap that costs aid, and not in their room or their need."""
    free, capped = sorted(pair, key=is_rationed)
    if not is_rationed(capped) or free.get("has_price_caps") or not free.get("rest_point"):
        return False
    is_alike = all(free.get(name) == capped.get(name) for name in ("capacity", "bounds"))
    without, under = free["rest_point"], capped["rest_point"]
    return is_alike and without["demand"] == under["demand"] and without["delivered"] > under["delivered"]


def _spillover(before: Ending, after: Ending, names: Sequence[str]) -> Spillover | None:
    """None unless one carrier's change of room should move the surcharge of another."""
    if not before.stage["equilibrium"]:
        return None
    rooms = list(enumerate(zip(before.stage["capacity"], after.stage["capacity"], strict=True)))
    hit = [j for j, (old, new) in rooms if old != new]
    spared = [j for j, (old, new) in rooms if old == new and old is not None]
    if not hit or not spared:
        return None
    other = max(spared, key=lambda j: abs(_due(before, after, "surcharges", j)))
    was = before.stage["equilibrium"]["surcharges"][other]
    is_moved = abs(_due(before, after, "surcharges", other)) > _NOTICEABLE * was
    return Spillover(names, hit, other) if is_moved else None


def _due(before: Ending, after: Ending, name: str, j: int) -> float:
    """How far the equilibrium moves."""
    return after.stage["equilibrium"][name][j] - before.stage["equilibrium"][name][j]


def _is_loaded_as_in_equilibrium(ending: Ending, j: int) -> bool:
    found = ending.stage["equilibrium"]["loads"]
    return abs(ending.figure("loads", j) - found[j]) <= NEAR * (ending.stage["capacity"][j] or fmean(found))


def _are_limits_priced(ending: Ending) -> bool:
    found = ending.stage["equilibrium"]
    limits = range(len(found.get("limit_prices", ())))
    highest = max([*found["surcharges"], *found.get("limit_prices", ())])
    return all(
        abs(ending.figure("limit_prices", at) - (ending.level("limit_prices", at) or 0.0)) <= NEAR * highest
        for at in limits
    )


def _used_power(ending: Ending, carriers: Collection[int]) -> bool:
    """A high price that only drives the cargo away is a mistake, so it must also have paid."""
    own = [each for each in ending.readings if each.carrier in carriers]
    room = sum(each.capacity for each in own)
    if not room:
        return False
    asked = sum(each.surcharge for each in own)
    competitive = sum(each.equilibrium or 0.0 for each in own)
    empty = sum(max(each.capacity - each.load, 0.0) for each in own)
    earned = sum(each.surcharge * min(each.load, each.capacity) for each in own)
    earned_when_full = sum((each.equilibrium or 0.0) * each.capacity for each in own)
    return asked > (1 + _NOTICEABLE) * competitive and empty >= _IDLE * room and earned > earned_when_full
