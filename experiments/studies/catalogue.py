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
    rules,
    shock,
    stability,
)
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
    )
]
STUDY_NAMES: tuple[str, ...] = tuple(study.name for study in _STUDIES)


def study_named(name: str) -> Study:
    return _STUDIES[position("study", name, STUDY_NAMES)]


def run_study(name: str, *, quick: bool = False, **settings: Any) -> StudyResult:
    """Run one of `STUDY_NAMES`, as in `run_study("convergence", starts=50, seed=3)`.

    `quick` starts from smaller settings, for a rough answer in seconds. Nothing is written to disk.
    """
    study = study_named(name)
    chosen = checked_settings(study, {**(study.quick if quick else {}), **settings})
    tables = study.measure(chosen)
    return StudyResult(name, chosen.model_dump(mode="json"), tables, tuple(study.conclude(tables)), study)


def checked_settings(study: Study, given: dict[str, Any]) -> StudySettings:
    known = study.settings.model_fields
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
