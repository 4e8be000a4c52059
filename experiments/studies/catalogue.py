"""The studies by name."""

from typing import Any

from pydantic import ValidationError

from equilibrium import InputError
from equilibrium.toolkit import position, unknown
from experiments.studies import (
    continuous_limit,
    convergence,
    cooperation,
    market_power,
    paper,
    policy,
    price_indeterminacy,
    rationing,
    rules,
    shock,
    stability,
)
from experiments.studies.scenario import NotApplicableError, recorded
from experiments.studies.study import Study, StudyResult, StudySettings

_STUDIES = [
    module.STUDY
    for module in (
        paper,
        convergence,
        continuous_limit,
        stability,
        rules,
        price_indeterminacy,
        shock,
        cooperation,
        policy,
        market_power,
        rationing,
    )
]
STUDY_NAMES: tuple[str, ...] = tuple(study.name for study in _STUDIES)
_WITHOUT_SCENARIO = {
    "paper": "It checks the numbers that the paper prints for its own cases.",
    "price-indeterminacy": "It needs the paper's cases. For your market's range of prices, use relief solve.",
    "shock": "Its shocks change one of the paper's cases into the next. To try a shock in your market, use "
    "relief simulate --shock.",
    "cooperation": "It varies the capacities and congestion of the paper's cases.",
    "policy": "Its interventions are made for made-up-airlift. To try your own, use relief compare --set.",
    "market-power": "It builds markets of its own. For yours, use relief compete.",
}


def study_named(name: str) -> Study:
    return _STUDIES[position("study", name, STUDY_NAMES)]


def run_study(name: str, *, quick: bool = False, **settings: Any) -> StudyResult:
    """Run one study and return its result.

    `name` is one of `STUDY_NAMES`. Give any settings by name: `run_study("convergence", starts=50, seed=3)`.
    Nothing is written to disk until you call the result's `write`. The file findings.md then lists every
    setting, with its meaning and its default.

    `quick` uses fewer runs and coarser grids, for a rough answer in seconds. Some studies can run on your own
    market. Give it as `scenario`, which is a `Market`, a path or a built-in name.
    """
    study = study_named(name)
    try:
        chosen = checked_settings(study, {**(study.quick if quick else {}), **settings})
        tables = study.measure(chosen)
    except NotApplicableError as error:
        raise NotApplicableError(f"The {name} study cannot use this scenario. {error}") from None
    return StudyResult(
        name, chosen.model_dump(mode="json", exclude_none=True), tables, tuple(study.conclude(tables)), study
    )


def checked_settings(study: Study, given: dict[str, Any]) -> StudySettings:
    known = study.settings.model_fields
    given = dict(given)
    if (scenario := given.pop("scenario", None)) is not None:
        if "scenario" not in known:
            raise NotApplicableError(_WITHOUT_SCENARIO.get(study.name, "It uses markets of its own."))
        given["scenario"] = recorded(scenario)
    for name in given:
        if not known:
            raise InputError(f"The {study.name} study has no settings, so it cannot take {name!r}.")
        if name not in known:
            raise InputError(f"In the {study.name} study: {unknown('setting', name, known)}")
    try:
        return study.settings(**given)
    except ValidationError as error:
        problems = (
            f"In the {study.name} study, {fault['loc'][0]} cannot be {fault['input']!r}. "
            f"{fault['msg'].removeprefix('Value error, ')}."
            for fault in error.errors()
        )
        raise InputError(*problems) from None
