"""Definitions that several studies need. Each study's findings.md must be readable by itself."""

SHADOW_PRICE = (
    "What a full carrier adds to its price for each unit, because its room is scarce. It is 0 while the "
    "carrier has room."
)
RESIDUAL = (
    "A number that shows how far flows and prices are from an equilibrium. It has no units, and it is 0 at "
    "an equilibrium."
)
EVEN_START = "Each demand is split equally among its options, and every shadow price is 0."
RANDOM_START = (
    "Each demand is split among its options at random, with every split equally likely. Each shadow price "
    "is a random number between 0 and a typical lane cost."
)
DISTANCE = (
    "The straight-line (Euclidean) distance to the nearest equilibrium, found by an exact projection. A "
    "market can have many equilibria: flows are not unique where linear costs are equal, and prices are not "
    "unique where capacity equals demand. Every one of them has distance 0. Flows are divided by the length "
    "of the vector of demands, and shadow prices by the average marginal cost at the equilibrium."
)
SPECTRAL_RADIUS = (
    "The factor by which one round multiplies a small distance from the equilibrium, in the direction that "
    "shrinks most slowly. Below 1 the distance shrinks, and above 1 it grows. It comes from the "
    "linearization, which is a linear approximation of one round. Moves from one equilibrium to another are "
    "left out."
)
TATONNEMENT = "A carrier raises its price when it is overbooked, and lowers it when it has room."
ANTICIPATING = (
    "They use tatonnement on the load that they expect next, and not on the present load. They are the "
    "default carriers."
)
ADAPTIVE = "Organizations and carriers learn how fast to move, so there is no step to choose."

NEEDS_DISTANCES = (
    "Its costs must be monotone, and a term that multiplies two sums of flows must have powers of 1. "
    "Otherwise the distance to its equilibria cannot be measured."
)
NO_RATIONING = "This study does not ration, so a price cap changes nothing."
MORE_ROUNDS = "A slow market may need more rounds than the default."


def own_market(most_lanes: int, *conditions: str) -> str:
    """What a study asks of a scenario that the user gives it."""
    opening = (
        "The setting scenario runs the study on your own market, which may have closed lanes, penalties, "
        f"limits and terms. It may have at most {most_lanes} open lanes, {most_lanes} demands, and "
        f"{most_lanes} carriers and limits together."
    )
    closing = "The file settings.json then holds your whole scenario. Remember that when you share it."
    return " ".join([opening, *conditions, closing])
