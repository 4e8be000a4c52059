"""The units that settings, headers and cells give. They are labels: no number is ever converted."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from equilibrium.basics.units import Units
from equilibrium.files.meaning.number_columns import NumberColumn
from equilibrium.files.meaning.shared_limits import rows_by_name
from equilibrium.files.names import name_fault, typed_text
from equilibrium.files.problems import Problems, quoted
from equilibrium.files.raw import MarkedNumber, RawScenario, RawTable, is_blank
from equilibrium.files.schema import NUMBER_FIELDS, UNIT_SETTINGS
from equilibrium.files.unit_names import PER, is_known, is_same, is_unit, without_remarks
from equilibrium.market.declaring import Number
from equilibrium.market.shared import Limit

_SQUARED = re.compile(r"\s*(?:²|\^ ?2|\*\*2|(?<=[a-ln-z])2| squared)$|^(.+)/\1$")


class Mention(NamedTuple):
    """A unit, and the place that gives it.

    `kind` is "quantity", "money", or "per" for the quantity in a rate.
    One that `is_label` may become the market's unit. Any other is only compared with the rest.
    One that `is_doubtful` may be a remark.
    """

    kind: str
    unit: str
    where: str
    is_label: bool = True
    is_doubtful: bool = False


def read_units(
    scenario: RawScenario, columns: Sequence[NumberColumn], limits: Sequence[Limit], problems: Problems
) -> tuple[Units, list[Limit]]:
    """The first unit given of each kind, and the rows of limits with any units of their own."""
    mentions = [*_in_settings(scenario, problems), *_in_headers(scenario, problems)]
    table = scenario.tables.get("limits")
    own_units: dict[int, str] = {}
    if table and len(limits) == len(table.rows):
        of_limits, own_units = _in_limits(table, limits, problems)
        mentions += of_limits
    mentions += _in_cells(columns)
    units = _agreed(_without_remarks(mentions, problems), problems)
    labelled = list(limits)
    for row, unit in own_units.items():
        if not is_same(unit, units.quantity):
            labelled[row] = replace(limits[row], unit=unit)
    return units, labelled


def _in_settings(scenario: RawScenario, problems: Problems) -> Iterator[Mention]:
    for kind, name in UNIT_SETTINGS.items():
        if setting := scenario.settings.get(name):
            (cell,) = setting.columns[name]
            if fault := name_fault(cell):
                problems.add(f"{setting.at(0, name)}: {fault}")
            elif unit := typed_text(cell, setting):
                yield Mention(kind, unit, setting.at(0, name))


def _in_headers(scenario: RawScenario, problems: Problems) -> Iterator[Mention]:
    settings = [("settings", table) for table in scenario.settings.values()]
    for name, table in (*scenario.tables.items(), *settings):
        if name != "limits" or not table.rows:
            for field, text in _header_units(name, table, problems):
                yield from _mentions(field, text, f"{table.where}, {field.name}")


def _header_units(name: str, table: RawTable, problems: Problems) -> Iterator[tuple[Number, str]]:
    for header, text in table.units:
        field = NUMBER_FIELDS[name].get(header)
        if field is None or field.unit is None:
            continue
        if fault := name_fault(text):
            problems.add(f"{table.where}, {header}: {fault}")
        elif unit := without_remarks(text):
            yield field, unit


def _in_cells(columns: Sequence[NumberColumn]) -> Iterator[Mention]:
    for column in columns:
        field = column.field
        for mark, row in column.marks.items():
            if field.unit not in ("price", "money") and is_known("money", mark):
                yield Mention("money", mark, column.at(row), is_label=False)
            elif field.unit and field.table != "limits":
                for mention in _mentions(field, without_remarks(mark), column.at(row)):
                    if not mention.is_doubtful:
                        yield mention._replace(is_label=False)


def _in_limits(
    table: RawTable, limits: Sequence[Limit], problems: Problems
) -> tuple[list[Mention], dict[int, str]]:
    """With weights, a limit counts something of its own, such as landings. Without, it counts freight.

    Gives the units of the second sort, and by row those of the first that the field `unit` does not state.
    """
    in_header = {field.name: unit for field, unit in _header_units("limits", table, problems)}
    weights = table.columns.get("weight", [""] * len(limits))
    # Beside a limit with a unit of its own, the header may be meant for that one alone.
    is_label = all(row.weight == 1 and not row.unit for row in limits)
    mentions: dict[str, Mention] = {}
    own_units = {}
    for rows in rows_by_name(table):
        if stating := [row for row in rows if limits[row].unit]:
            if all(is_blank(weights[row]) for row in rows):
                unit = limits[stating[0]].unit or ""
                where = table.at(stating[0], "unit")
                mentions.setdefault(unit, Mention("quantity", unit, where, is_label=False))
            continue
        bounded = [row for row in rows if limits[row].capacity is not None or limits[row].minimum is not None]
        for row in bounded[:1]:
            field = "capacity" if limits[row].minimum is None else "minimum"
            cell = table.columns[field][row]
            mark = cell.mark if isinstance(cell, MarkedNumber) and is_unit("quantity", cell.mark) else ""
            unit = mark or in_header.get(field, "")
            if unit and any(limits[each].weight != 1 for each in rows):
                own_units[row] = unit
            else:
                for found in _mentions(NUMBER_FIELDS["limits"][field], unit, table.at(row, field)):
                    mentions.setdefault(unit, found._replace(is_label=is_label and not mark))
    of_caps = []
    if any(row.price_cap is not None for row in limits):
        text = in_header.get("price_cap", "")
        stated = _mentions(NUMBER_FIELDS["limits"]["price_cap"], text, f"{table.where}, price_cap")
        # A cap may be for each landing, so only its money must agree unless all limits count freight.
        of_caps = [each for each in stated if each.kind == "money" or is_label]
    return [*mentions.values(), *of_caps], own_units


def _mentions(field: Number, text: str, where: str) -> Iterator[Mention]:
    if field.unit == "quantity":
        found = [Mention("quantity", text, where, is_doubtful=not is_unit("quantity", text))]
    else:
        money, *per = PER.split(text)
        # Whatever is paid for each tonne is money, even if it is not a known currency.
        found = [Mention("money", money, where)] if per or is_unit("money", money) else []
        if field.unit == "price":
            quantity = "/".join(per)
            quantity = _SQUARED.sub(r"\1", quantity) if field.name.endswith("quadratic") else quantity
            found.append(Mention("per", quantity, where))
    return (each for each in found if each.unit and each.unit.casefold() not in ("unit", "units"))


def _without_remarks(mentions: Sequence[Mention], problems: Problems) -> Iterator[Mention]:
    """An unknown word is a unit only if another place gives it too."""
    for mention in mentions:
        if not mention.is_doubtful or any(
            other.where != mention.where and is_same(other.unit, mention.unit) for other in mentions
        ):
            yield mention
        else:
            problems.assume(
                f"{mention.where}: {quoted(mention.unit)} was read as a remark, and is not used as a unit. "
                "If it is the unit of every quantity, write it in the settings as quantity_unit."
            )


def _agreed(mentions: Iterator[Mention], problems: Problems) -> Units:
    first: dict[str, Mention] = {}
    reported = set()
    for mention in sorted(mentions, key=lambda each: not each.is_label):
        kind, unit = mention.kind, mention.unit
        kept = first.setdefault("quantity" if kind == "per" else kind, mention)
        # Tonnes a day go with a rate for each tonne.
        compared = PER.split(kept.unit)[0] if kind == "per" and not PER.search(unit) else kept.unit
        if mention is kept or is_same(unit, compared) or (kind, unit) in reported:
            continue
        reported.add((kind, unit))
        labelled = f", and results are labelled {quoted(kept.unit)}" if kept.is_label else ""
        problems.assume(
            f"{mention.where}: the unit {quoted(unit)} disagrees with {quoted(kept.unit)} in {kept.where}. "
            f"Nothing was converted{labelled}. Give every number in the same units."
        )
    return Units(**{kind: mention.unit for kind, mention in first.items() if mention.is_label})
