"""The units that headers and settings give. They are labels: no number is ever converted."""

import re
from collections.abc import Iterator, Mapping

from equilibrium.basics.units import Units
from equilibrium.files.names import name_fault, name_key, text_of, typed_text
from equilibrium.files.numerals import read_numeral
from equilibrium.files.problems import Problems, quoted
from equilibrium.files.raw import RawScenario
from equilibrium.files.schema import MEASURES, UNIT_SETTINGS

_SPELLINGS = {
    "t": "mt|ton|tons|tonne|tonnes|metric ton|metric tons|metric tonne|metric tonnes",
    "kg": "kgs|kilo|kilos|kilogram|kilograms",
    "m3": "cbm|m^3|cubic metre|cubic metres|cubic meter|cubic meters",
    "l": "litre|litres|liter|liters",
    "usd": "$|us$|dollar|dollars|us dollars",
    "eur": "€|euro|euros",
    "gbp": "£",
}
_USUAL = {other: usual for usual, others in _SPELLINGS.items() for other in others.split("|")}
_PER = re.compile(r"\s*(?:/|\bper\b)\s*", re.I)
_SQUARED = re.compile(r"\s*(?:²|\^ ?2|\*\*2|(?<=[a-ln-z])2| squared)$|^(.+)/\1$")
_REMARK = re.compile(
    r"optional|required|blank|unlimited|if any|approx|estimat|^(max|min|est)\W*$|^(19|20)\d\d$", re.I
)


def read_units(scenario: RawScenario, currencies: Mapping[str, str], problems: Problems) -> Units:
    """The first unit given of each kind. `currencies` tells where each sign stands beside a number."""
    first: dict[str, tuple[str, str]] = {}
    seen = set()
    given = list(_given(scenario, problems))
    signs = [
        ("money", sign, where) for sign, where in currencies.items() if any(k == "money" for k, *_ in given)
    ]
    for kind, unit, where in given + signs:
        kept, origin = first.setdefault("quantity" if kind == "per" else kind, (unit, where))
        # Tonnes a day go with a rate for each tonne.
        compared = _PER.split(kept)[0] if kind == "per" and len(_PER.split(unit)) == 1 else kept
        if not _is_same(unit, compared) and (kind, unit) not in seen:
            seen.add((kind, unit))
            problems.assume(
                f"{where}: the unit {quoted(unit)} disagrees with {quoted(kept)} in {origin}. Nothing was "
                f"converted, and results are labelled {quoted(kept)}. Give every number in the same units."
            )
    return Units(**{kind: unit for kind, (unit, _) in first.items()})


def _given(scenario: RawScenario, problems: Problems) -> Iterator[tuple[str, str, str]]:
    """Each unit with its kind and its place. The kind "per" is the quantity in a rate."""
    for kind, name in UNIT_SETTINGS.items():
        if setting := scenario.settings.get(name):
            (cell,) = setting.columns[name]
            if fault := name_fault(cell):
                problems.add(f"{setting.at(0, name)}: {fault}")
            elif unit := typed_text(cell, setting):
                yield kind, unit, setting.at(0, name)
    for table in (*scenario.tables.values(), *scenario.settings.values()):
        # With weights, a limit counts something of its own, such as landings.
        weights = (read_numeral(text_of(cell)) for cell in table.columns.get("weight", ()))
        is_weighted = any(weight.is_number and 1 not in weight for weight in weights)
        for field, text in () if is_weighted else table.units:
            if not text or not MEASURES.get(field) or _REMARK.search(text):
                continue
            if fault := name_fault(text):
                problems.add(f"{table.where}, {field}: {fault}")
            for kind, unit in _parts(field, re.sub(r"^in ", "", text)).items():
                if unit and unit.casefold() not in ("unit", "units"):
                    yield kind, unit, f"{table.where}, {field}"


def _parts(field: str, text: str) -> dict[str, str]:
    if MEASURES[field] == "quantity":
        return {"quantity": text}
    money, *per = _PER.split(text)
    if MEASURES[field] == "money":
        return {"money": money}
    quantity = "/".join(per)
    return {"money": money, "per": _SQUARED.sub(r"\1", quantity) if field.endswith("quadratic") else quantity}


def _is_same(one: str, other: str) -> bool:
    """Whether two units differ only in spelling."""

    def usual(unit: str) -> list[str]:
        parts = (name_key(part).rstrip(".") for part in _PER.split(unit))
        return [_USUAL.get(part, part.removesuffix("s")) for part in parts]

    return usual(one) == usual(other)
