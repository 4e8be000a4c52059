"""The runs whose paths a release promises to keep.

`python tests/released/paths.py OUT.npz`, with a released checkout as PYTHONPATH, stores them.
"""

import sys
from pathlib import Path

import numpy as np

from abm import ReliefModel
from equilibrium import load

ROUNDS = [0, 1, 2, 10, 25, 26, 51, 80]
RULES = ["projected-gradient", "best-response", "logit", "replicator", "euler"]
EBOLA = ["ebola-1-uncapacitated", "ebola-1", "ebola-2", "ebola-3"]
SCENARIOS = {name: name for name in EBOLA} | {
    path.stem: path for path in sorted(Path(__file__).with_name("lessons").glob("*.toml"))
}


def variants(market):
    first, last = market.carriers[0], market.carriers[-1]
    shocks = [f"20:capacity:{first}=unlimited", f"30:leave:{last}", f"45:enter:{last}"]
    shocks.append(f"60:demand:{market.organizations[0]}:{market.destinations[0]}=50")
    return {
        "default": {},
        "plain": {"carrier_rule": "tatonnement", "timing": "simultaneous", "delay": 1},
        "chance": {"rng": 7, "start": "random", "timing": "asynchronous", "noise": 0.02},
        "shocks": {"rng": 3, "shocks": shocks, "noise": 0.001},
    }


def paths(scenario, rule):
    """For each variant, the flows and then the shadow prices in each of ROUNDS."""
    market, found = load(SCENARIOS[scenario]), {}
    for variant, settings in variants(market).items():
        model, states = ReliefModel(market, rule=rule, record_every=0, **settings), []
        for round in ROUNDS:
            while model.round < round:
                model.step()
            states.append(np.append(model.flows, model.shadow_prices))
        found[f"{scenario} {rule} {variant}"] = np.array(states)
    return found


if __name__ == "__main__":
    stored = {key: path for name in SCENARIOS for rule in RULES for key, path in paths(name, rule).items()}
    np.savez_compressed(sys.argv[1], **stored)
