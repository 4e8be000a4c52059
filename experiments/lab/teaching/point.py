"""A game's point in words. Each market is judged by itself, and the class by counting its markets."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple

from experiments.lab.teaching.claims import Claim, MarketPower
from experiments.lab.teaching.effort import SeatRecord
from experiments.lab.teaching.figures import counted
from experiments.lab.teaching.readings import Ending

Outcome = Literal["shown", "helped", "missed", "idle", "bots", "unfinished", "unjudged"]
"""A market is `helped` if one student and the bots of self-paced play showed the point together."""

_NOT_THE_STUDENTS: dict[Outcome, tuple[str, str]] = {
    "idle": (
        "students kept the move that was already filled in",
        "A price has no effect until someone reacts to it. What would have made you change your move?",
    ),
    "bots": (
        "bots did much of the playing, so the result is not the students' own",
        "Bots follow a fixed rule. Where would you have chosen differently?",
    ),
    "unfinished": (
        "the game stopped too early to show a result",
        "What do you expect would have happened next?",
    ),
}
"""What happened, and a question to discuss."""


class Takeaway(NamedTuple):
    """What the debrief says that a class should take from its game."""

    headline: str
    sentence: str


class Verdict(NamedTuple):
    """On one market. `holds` is whether its figures bear the claim out, whoever made the moves."""

    outcome: Outcome
    holds: bool
    facts: str


UNCONFIRMED = Takeaway(
    "The model has no confirmed answer to compare with",
    "The figures show what was played, but the debrief cannot say whether theory agrees.",
)


def verdict_on(claim: Claim, endings: list[Ending], seats: Sequence[SeatRecord], is_alone: bool) -> Verdict:
    """`endings` are those of one market that has reached the last stage. `is_alone` is self-paced play."""
    judged = claim.judged(endings)
    periods = [range(start, each.last + 1) for each in judged for start in (each.began, each.first)]
    # A claim about a shock needs an answer to that shock. A good price for profit may simply be kept.
    is_for_profit = isinstance(claim, MarketPower)
    since = judged[-1].began if len(judged) > 1 and not is_for_profit else 1
    plays = {each.seat: each.play(periods, since) for each in seats}
    if is_for_profit:
        plays = {seat: play for seat, play in plays.items() if seat.role == "carrier"}
    carriers = [seat.agent for seat, play in plays.items() if seat.role == "carrier" and play == "active"]
    holds, facts = claim.test(judged, carriers)
    count = Counter(plays.values())
    if count["bot"]:
        facts += f" Bots played {count['bot']} of {counted(len(plays), 'seat')}."
    if count["idle"]:
        facts += f" {counted(count['idle'], 'student')} kept the move that was filled in"
        facts += f" from round {since} on." if since > 1 else "."
    # Market power is read from the students' own carriers, so a bot as a rival takes nothing from it.
    if count["active"] > (0 if is_for_profit else count["bot"]):
        return Verdict("shown" if holds else "missed", holds, facts)
    if is_alone and count["active"]:
        return Verdict("helped" if holds else "missed", holds, facts)
    if holds and count["active"]:
        facts += f" With the bots' help, {claim.shown}. {claim.meaning}"
    return Verdict("idle" if count["idle"] and not count["active"] else "bots", holds, facts)


def market_point(claim: Claim, verdict: Verdict, absences: int) -> Takeaway:
    sentences = [verdict.facts, _absences(absences), _lesson(claim, verdict.outcome)]
    return Takeaway(_capitalized(_clause(claim, verdict.outcome)), _paragraph(sentences))


def class_point(claim: Claim, verdicts: Sequence[Verdict], absences: int) -> Takeaway:
    """It quotes no figure, since the middle of two markets that both missed can look like a hit."""
    if len(verdicts) == 1:
        return market_point(claim, verdicts[0], absences)
    if not verdicts:
        return Takeaway("No student played", "Bots made every move, so the figures show only how bots play.")
    count = Counter(each.outcome for each in verdicts)
    success: Outcome = "helped" if count["helped"] else "shown"
    others = [outcome for outcome, _ in count.most_common() if outcome != success]
    leading = success if count[success] else others[0]

    def told(outcome: Outcome) -> str:
        return f"In {count[outcome]} of {len(verdicts)} markets, {_clause(claim, outcome)}"

    # The meaning explains the headline, so nothing comes between the two.
    sentences = [claim.meaning] if count[success] else []
    sentences += [f"{told(outcome)}." for outcome in others if outcome != leading]
    if by_bots := sum(each.holds and each.outcome == "bots" for each in verdicts):
        sentences.append(
            f"Bots reached the expected result in {counted(by_bots, 'market')}, but that does not count."
        )
    sentences.append(_absences(absences))
    if 2 * count[success] <= len(verdicts):
        sentences.append(_lesson(claim, others[0]))
    return Takeaway(told(leading), _paragraph(sentences))


def _clause(claim: Claim, outcome: Outcome) -> str:
    if outcome in _NOT_THE_STUDENTS:
        return _NOT_THE_STUDENTS[outcome][0]
    if outcome == "helped":
        return f"{claim.shown}, with the help of bots"
    return claim.shown if outcome == "shown" else claim.missed


def _lesson(claim: Claim, outcome: Outcome) -> str:
    if outcome in ("shown", "helped"):
        return claim.meaning
    return f"To discuss: {claim.question if outcome == 'missed' else _NOT_THE_STUDENTS[outcome][1]}"


def _absences(moves: int) -> str:
    return f"Bots made {counted(moves, 'move')} for absent students." if moves else ""


def _capitalized(clause: str) -> str:
    return clause[0].upper() + clause[1:]


def _paragraph(sentences: Sequence[str]) -> str:
    return " ".join(sentence for sentence in sentences if sentence)
