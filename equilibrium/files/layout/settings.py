"""The settings, which a sheet or CSV file holds one a row or one a column."""

from collections.abc import Iterable
from itertools import islice, zip_longest

from equilibrium.basics.errors import InputError, unknown
from equilibrium.files.layout.commas import note_split_numbers
from equilibrium.files.layout.headers import is_row_number, note_empty, without_placeholders
from equilibrium.files.limits import MAX_COLUMNS, MAX_TITLE_ROWS
from equilibrium.files.names import text_of
from equilibrium.files.problems import NewerFormatError, Problems, quoted, shortened
from equilibrium.files.raw import Cell, Dialect, RawScenario, RawTable, Row, Unusable, is_blank
from equilibrium.files.schema import (
    FORMAT,
    NUMBERS,
    SETTINGS,
    field_named,
    is_note,
    keyword,
    resembled,
    split_unit,
)

_MOST_ROWS = MAX_TITLE_ROWS + MAX_COLUMNS
_KEY_HEADERS = {"setting", "settings", "key", "name", "field", "parameter", "option"}


def add_setting(
    scenario: RawScenario,
    key: str,
    value: Cell,
    where: str,
    row: int | None,
    dialect: Dialect,
    problems: Problems,
) -> None:
    setting = field_named("settings", key)
    place = RawTable(where, dialect, [row], {setting or key: [value]})
    if setting in scenario.settings:
        problems.add(f"{place.at(0, key)}: this setting is given twice. Keep one.")
    elif setting:
        scenario.settings[setting] = place
        place.units.append((setting, split_unit(key)[1]))
        if setting == "format" and not is_blank(value):
            _check_format(value, place.at(0, "format"), problems)
    elif is_note(key):
        key = f"{key} {row}" if key in scenario.notes else key
        scenario.notes[key] = RawTable(where, dialect, [row], {key: [value]})
    else:
        problems.add(f"{place.row(0)}: {unknown('setting', shortened(key), SETTINGS)}")


def _check_format(value: Cell, where: str, problems: Problems) -> None:
    text = text_of(value)
    try:
        version = float(text.replace(",", "."))
    except ValueError:
        version = 0
    if version > FORMAT:
        raise NewerFormatError(
            f"{where}: the scenario is in format {shortened(text)}, which is newer than the format {FORMAT} "
            "that this version reads. Upgrade relief-market."
        )
    if version not in range(1, FORMAT + 1):
        fault = value.reason if isinstance(value, Unusable) else f"{quoted(text)} is not a format version."
        problems.add(f"{where}: {fault} Write 1.")


def settings_score(row: Row) -> int:
    """How much a row looks like one of the settings table, for telling the delimiter."""
    texts = [text_of(cell) for cell in row[:MAX_COLUMNS]] if len(row) > 1 else []
    return sum(keyword(text) == "value" or field_named("settings", text) is not None for text in texts)


def read_settings(
    scenario: RawScenario, rows: Iterable[Row], where: str, dialect: Dialect, problems: Problems
) -> None:
    nonblank = (
        (number, row) for number, row in enumerate(rows, dialect.first_row) if not all(map(is_blank, row))
    )
    filled = list(islice(nonblank, _MOST_ROWS + 1))
    if len(filled) > _MOST_ROWS:
        raise InputError(f"{where}: the limit is {_MOST_ROWS} rows of settings.")
    if not filled:
        note_empty(where, problems)
    filled = _without_row_numbers(filled)
    for index, (_, row) in enumerate(filled):
        words = [keyword(text_of(cell)) for cell in row]
        if "value" in words and (named := _KEY_HEADERS & set(words)):
            # A setting typed above the header is no title.
            above = [(number, cells) for number, cells in filled[:index] if _holds_setting(cells)]
            key_at = min(map(words.index, named))
            entries = _by_rows(above + filled[index + 1 :], row, key_at, words.index("value"))
            break
    else:
        entries = _without_header(filled, where)
    for number, key, value in entries:
        if key is None:
            problems.add(
                f"{where}, row {number}: {quoted(text_of(value))} does not belong to any setting. If a "
                "value contains a comma, put it in double quotes. If this is a note, put it in a column "
                "with the header notes."
            )
        else:
            add_setting(scenario, key, value, where, number, dialect, problems)
            if dialect.delimiter == "," and field_named("settings", key) in NUMBERS:
                row = dict(filled)[number]
                note_split_numbers(
                    where, key, [number], [value], [[*row, "", ""][[*row, value].index(value) + 1]], problems
                )


Entry = tuple[int, str | None, Cell]


def _without_row_numbers(rows: list[tuple[int, Row]]) -> list[tuple[int, Row]]:
    if len(rows) < 2 or not all(is_row_number(row[0]) for _, row in rows[1:]):
        return rows
    (number, header), *body = rows
    if is_blank(without_placeholders(header)[0]):
        header = header[1:]
    elif any(len(row) != len(header) + 1 or is_blank(row[-1]) for _, row in body):
        return rows
    return [(number, header), *((number, row[1:]) for number, row in body)]


def _holds_setting(row: Row) -> bool:
    texts = [text_of(cell) for cell in row if not is_blank(cell)]
    return len(texts) > 1 and field_named("settings", texts[0]) is not None


def _by_rows(rows: list[tuple[int, Row]], header: Row, key_at: int, value_at: int) -> list[Entry]:
    notes = {position for position, cell in enumerate(header) if is_note(text_of(cell))}
    entries: list[Entry] = []
    for number, row in rows:
        cells = {at: cell for at, cell in enumerate(row) if at not in notes and not is_blank(cell)}
        if key_at in cells:
            cells.pop(value_at, None)
            value = row[value_at] if value_at < len(row) else ""
            entries.append((number, text_of(cells.pop(key_at)), value))
        entries += [(number, None, cell) for cell in cells.values()]
    return entries


def _without_header(rows: list[tuple[int, Row]], where: str) -> list[Entry]:
    for index, (_, row) in enumerate(rows):
        texts = {at: text_of(cell) for at, cell in enumerate(row) if not is_blank(cell)}
        known = [at for at, text in texts.items() if resembled(text, SETTINGS)]
        if not known:
            continue
        if len(rows) == index + 2 and (len(known) > 1 or len(texts) == 1):
            number, values = rows[-1]
            pairs = zip_longest(row, values, fillvalue="")
            return [(number, text_of(k) or None, v) for k, v in pairs if not (is_blank(k) and is_blank(v))]
        # Only a lone cell is surely a title; a pair may be a misspelt setting.
        pairs_above = [(number, row) for number, row in rows[:index] if sum(not is_blank(c) for c in row) > 1]
        return _by_rows(pairs_above + rows[index:], [], known[0], known[0] + 1)
    if rows:
        raise InputError(f"{where}: there is no header row with the columns setting, value.")
    return []
