"""Try many seeds of every family: `python -m tests.long_run solve`, or a rule's name in place of solve.

Each result is judged by `tests.judge`. Exits 1 on any false equilibrium or unconverged solve.
"""

import argparse
from statistics import median

from abm import ReliefModel, simulate
from equilibrium import solve
from tests import judge
from tests.families import FAMILIES, SMALL_FAMILIES


def results(market, what):
    """Each outcome, and the iterations or rounds that it took."""
    if what != "solve":
        run = simulate(ReliefModel(market, rng=0, rule=what, record_every=0))
        return [(run, run.rounds)]
    solutions = [solve(market, method) for method in ("extragradient", "newton")[: 1 if market.terms else 2]]
    return [(solution, solution.iterations) for solution in solutions]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", help="solve, or a rule such as adaptive")
    parser.add_argument("families", nargs="*", metavar="family")
    parser.add_argument("--seeds", type=int, default=200)
    given, every, failed = parser.parse_args(), [], False
    for name in given.families or (FAMILIES if given.what == "solve" else SMALL_FAMILIES):
        steps, false, unconverged = [], [], []
        for seed in range(given.seeds):
            for outcome, taken in results(FAMILIES[name](seed), given.what):
                steps.append(taken)
                if not outcome.converged:
                    unconverged.append(seed)
                elif judge.residual(outcome) > outcome.tol:
                    false.append(seed)
        print(
            f"{name}: median {median(steps):g}, most {max(steps)}, false {false}, unconverged {unconverged}",
            flush=True,
        )
        every, failed = every + steps, failed or false or (unconverged and given.what == "solve")
    print(f"all {len(every)}: median {median(every):g}")
    raise SystemExit(1 if failed else 0)


if __name__ == "__main__":
    main()
