"""How much the lab accepts. docs/lab-reference.md states each of these."""

from equilibrium import InputError, Market

PLAYERS = 500
ATTEMPTS = 5
ROUNDS = 60
NAME_LENGTH = 30
SHOCKS = 30
AMOUNT = 1e12

LESSON_LENGTH = 100_000
QUESTIONS = 20
CHOICES = 8
CHOICE_LENGTH = 200
TEXT_LENGTH = 2_000
STORY_LENGTH = 300
SLIDE_LENGTH = 500
STUDENT_NUMBER_LENGTH = 30

REQUEST_BYTES = 16_000
REQUEST_SECONDS = 20
UPLOAD_BYTES = 1_000_000
UPLOADS = 200

ORGANIZATIONS = 10
CARRIERS = 30
DESTINATIONS = 10
LANES = 300
TERMS = 100
SHARED_LIMITS = 100
SCENARIO_NAME_LENGTH = 100

EXPLORER_ROUNDS = 1_000
EXPLORER_LARGE_LANES = 50
EXPLORER_LARGE_RATIONED_ROUNDS = 500
"""Each request replays its run, and a rationed round of a large market can cost 15 plain ones."""
EXPLORER_BATCH = 50
EXPLORER_SECONDS = 20
INSTRUCTOR_JOB_SECONDS = 120
WAITING_JOBS = 20
SOLVER_ITERATIONS = 20_000


def check_fits(market: Market) -> None:
    """Refuse a scenario that is too large for a phone's screen or a laptop's patience."""
    m, n, o = market.shape
    longest = max(len(name) for names in (*market.names, market.limit_names, [market.name]) for name in names)
    sizes = (
        (m, ORGANIZATIONS, "organizations"),
        (n, CARRIERS, "carriers"),
        (o, DESTINATIONS, "destinations"),
        (m * n * o, LANES, "possible lanes (organizations × carriers × destinations)"),
        (len(market.terms), TERMS, "terms"),
        (len(market.limit_names), SHARED_LIMITS, "limits"),
        (longest, SCENARIO_NAME_LENGTH, "characters in one name"),
    )
    if problems := [
        f"The scenario has {size:,} {what}; the lab takes up to {most:,}."
        for size, most, what in sizes
        if size > most
    ]:
        raise InputError(*problems)
    if not market.demand.any():
        raise InputError("The scenario has no demand, so the players would have nothing to send.")
