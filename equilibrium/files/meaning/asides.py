"""Rows that are not data: totals, footnotes, comments and HXL tags.

Total is also a company, and #1 Trucks could be. So a row is left out only if it could not be read as
data, or if no other table uses its name and something more speaks against it. In doubt it stays,
with a warning.
"""

import re
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from equilibrium.files.meaning.number_columns import NumberColumn
from equilibrium.files.meaning.sums import find_sums, totalled
from equilibrium.files.names import cell_key, is_comment, is_footnote, keys_in, means_each, name_key, text_of
from equilibrium.files.numerals import read_numeral
from equilibrium.files.problems import Problems, likewise, quoted
from equilibrium.files.raw import RawScenario, RawTable, is_blank
from equilibrium.files.schema import DEFINED_IN, NUMBERS, REQUIRED_FIELDS, kind_of

Names = dict[str, set[str]]
"""The keys of names, by their kind."""

_DEFINING = {table for table, _ in DEFINED_IN.values()}
_HXL_TAG = re.compile(r"#[A-Za-z]\w*(\s*\+\w+)*")
_NUMBER_SIGN = re.compile(r"# ?\d")


def set_aside(scenario: RawScenario, problems: Problems) -> None:
    tables = scenario.tables
    defined = {kind: keys_in(tables.get(table), field) for kind, (table, field) in DEFINED_IN.items()}
    used: Names = defaultdict(set)
    vouched: set[str] = set()
    for table in sorted(tables, key=_DEFINING.__contains__):
        rows = _Rows(table, tables[table], defined, used)
        rows.find_remarks(vouched)
        if table in _DEFINING:
            rows.find_totals()
        else:
            rows.find_undefined_totals()
            vouched |= rows.note_uses()
        rows.report(problems)
        tables[table] = tables[table].without(rows.left_out)


def could_be_set_aside(name: str) -> bool:
    return _is_marked(name) or totalled(name_key(name)) is not None


def _is_marked(text: str) -> bool:
    return is_comment(text) or is_footnote(text)


class _Rows:
    """The verdicts on one table. Each is a field and what the row was taken for, by the row's index."""

    def __init__(self, table: str, raw: RawTable, defined: Names, used: Names) -> None:
        self.table, self.raw, self.defined, self.used = table, raw, defined, used
        self.defines = table in _DEFINING
        self.keys = {
            field: {cell: cell_key(cell, raw) for cell in set(cells)}
            for field, cells in raw.columns.items()
            if kind_of(field) in DEFINED_IN
        }
        self.left_out: dict[int, tuple[str, str]] = {}
        self.doubted: dict[int, tuple[str, str]] = {}

    def _texts(self, index: int) -> dict[str, str]:
        """The filled cells of a row, from left to right."""
        return {field: text for field, cells in self.raw.columns.items() if (text := text_of(cells[index]))}

    def _key(self, index: int, field: str) -> str:
        cell = self.raw.columns[field][index]
        return self.keys[field][cell] if field in self.keys else cell_key(cell, self.raw)

    def _is_real(self, field: str, key: str) -> bool:
        """Whether a table of the other sort, defining or referring, has this name too."""
        return key in (self.used if self.defines else self.defined).get(kind_of(field), ())

    def _is_whole(self, texts: dict[str, str]) -> bool:
        numbers = (text for field, text in texts.items() if field in NUMBERS)
        return set(REQUIRED_FIELDS[self.table]) <= set(texts) and all(
            read_numeral(n).is_number for n in numbers
        )

    def _rows_with(self, field: str, test: Callable[[str, str], bool]) -> list[int]:
        """Each distinct name is tested once, so a long table costs little."""
        chosen = {cell for cell, key in self.keys[field].items() if test(field, key)}
        return [at for at, cell in enumerate(self.raw.columns[field]) if cell in chosen] if chosen else []

    def find_remarks(self, vouched: set[str]) -> None:
        suspects: set[int] = set()
        for place, (field, cells) in enumerate(self.raw.columns.items()):
            if field in self.keys:
                suspects.update(self._rows_with(field, self._could_be_remark))
            elif place == 0:
                suspects.update(
                    at for at, cell in enumerate(cells) if isinstance(cell, str) and _is_marked(cell)
                )
        for index in sorted(suspects):
            self._judge_marked(index, vouched)
        self._find_closing_lines()

    def _could_be_remark(self, field: str, key: str) -> bool:
        return _is_marked(key) and (self.defines or not self._is_real(field, key))

    def _judge_marked(self, index: int, vouched: set[str]) -> None:
        texts = self._texts(index)
        field, text = next(iter(texts.items()))
        key, what = self._key(index, field), "a comment" if is_comment(text) else "a footnote"
        is_real, is_whole = self._is_real(field, key), self._is_whole(texts)
        if (
            index == 0
            and not is_real
            and all(map(_HXL_TAG.fullmatch, texts.values()))
            and (len(texts) > 1 or "+" in text)
        ):
            self.left_out[index] = field, ""
        elif not _is_marked(text) or (
            field in self.keys and _NUMBER_SIGN.match(text) and (is_real or len(texts) > 1)
        ):
            return
        elif is_real:
            if self.defines and is_comment(text) and key not in vouched:
                self.doubted[index] = field, what
        elif not is_comment(text) and any(
            read_numeral(texts[each]).is_number for each in texts.keys() & NUMBERS
        ):
            if self.defines:
                self.doubted[index] = field, what
        elif (
            self.table == "demands"
            and is_whole
            and key[1:2] != " "
            and key.lstrip("#/ ") not in self.defined[field]
        ):
            self.doubted[index] = field, what
        else:
            self.left_out[index] = field, what

    def _find_closing_lines(self) -> None:
        """Lone cells at the end that read like a sentence, or stand apart and cannot be rows."""
        start = count = len(self.raw.rows)
        while start and self._is_lone(start - 1):
            start -= 1
        numbers = self.raw.rows
        for index in range(max(start, 1), count):
            ((field, text),) = self._texts(index).items() if index not in self.left_out else [("", "")]
            is_apart = (numbers[index] or 0) - (numbers[max(start, 1) - 1] or 0) > index - max(start, 1) + 1
            is_wordy, is_sentence = len(text.split()) > 3, bool(re.search(r": |[a-z]{4}[.!]$", text))
            signs = is_apart + is_wordy + is_sentence
            # A carrier needs nothing but a name.
            if field and index not in self.doubted and signs > (self.table == "carriers"):
                self.left_out[index] = field, "a footnote"

    def _is_lone(self, index: int) -> bool:
        texts = self._texts(index)
        if index in self.left_out or len(texts) != 1:
            return index in self.left_out
        ((field, text),) = texts.items()
        is_text = isinstance(self.raw.columns[field][index], str) and not read_numeral(text).is_number
        return is_text and totalled(key := self._key(index, field)) != "" and not self._is_real(field, key)

    def _is_plain_label(self, key: str) -> bool:
        """Total and Grain Total are; Total Relief is not, unless Relief is a name."""
        part = totalled(key)
        return part == "" or any(part in keys for keys in self.defined.values())

    def find_undefined_totals(self) -> None:
        for field in self.keys:
            known = self.defined[kind_of(field)]
            for index in self._rows_with(
                field, lambda _, key: self._is_plain_label(key) and not means_each(key)
            ):
                lacks_name = any(
                    not self._key(index, f) for f in REQUIRED_FIELDS[self.table] if f in self.keys
                )
                if self._key(index, field) not in known or (lacks_name and index == len(self.raw.rows) - 1):
                    self.left_out.setdefault(index, (field, self._a_total))

    @property
    def _a_total(self) -> str:
        return f"a {self.table.removesuffix('s')} total"

    def find_totals(self) -> None:
        number = next((field for field in self.raw.columns if field in NUMBERS), None)
        labels = {at: f for f in self.keys for at in self._rows_with(f, lambda _, k: totalled(k) is not None)}
        suspects = {
            at: f for f in self.keys for at in self._rows_with(f, lambda *name: not self._is_real(*name))
        }
        labels = {at: field for at, field in labels.items() if at not in self.left_out}
        if not (labels or suspects):
            return
        columns = ([self.keys[field][cell] for cell in self.raw.columns[field]] for field in self.keys)
        names = list(zip(*columns, strict=True))
        nameless = {at for at in suspects if not any(names[at])}
        sums: dict[int, int] = {}
        guesses: dict[int, int] = {}
        for values in self._readings(number) if number else ():
            sums |= find_sums(values, names, labels.keys() | nameless, ())
            guesses |= find_sums(values, names, labels, suspects) if self.table == "demands" else {}
        for index in nameless & sums.keys():
            self.left_out[index] = number or "", self._a_total
        self._judge_labelled(labels, sums)
        self._judge_unlabelled({at: count for at, count in guesses.items() if at not in labels})

    def _readings(self, field: str) -> list[list[float]]:
        """The decimal mark is not settled yet, so a sum under either one counts."""
        point, comma = NumberColumn(self.raw, field).readings.values()
        readings = np.where(np.isnan(point), comma, point), np.where(np.isnan(comma), point, comma)
        for values in readings:
            values[list(self.left_out)] = np.nan
        return [each.tolist() for each in readings[: 1 if np.array_equal(*readings, equal_nan=True) else 2]]

    def _judge_labelled(self, labels: dict[int, str], sums: dict[int, int]) -> None:
        rows_of = defaultdict(list)
        for index, field in labels.items():
            rows_of[field, self._key(index, field)].append(index)
        for (field, key), rows in rows_of.items():
            is_plain, is_real = self._is_plain_label(key), self._is_real(field, key)
            of_several = any(sums.get(at, 0) > 1 for at in rows)
            adds_up = all(at in sums for at in rows) and (is_plain or of_several)
            for index in rows:
                cannot_be_data = self.table == "carriers" or not self._is_whole(self._texts(index))
                if not is_real and (adds_up or (cannot_be_data and (is_plain or sums.get(index, 0) > 1))):
                    self.left_out[index] = field, self._a_total
                elif not is_real or (adds_up and of_several):
                    self.doubted[index] = field, "a total of other rows"

    def _judge_unlabelled(self, sums: dict[int, int]) -> None:
        """One row can equal a sum by chance, so all the rows of a name must."""
        for field in self.keys if sums else ():
            unmatched = {self._key(at, field) for at in range(len(self.raw.rows)) if at not in sums}
            for index, count in sums.items():
                key = self._key(index, field)
                if (
                    count > 1
                    and key not in unmatched
                    and not self._is_real(field, key)
                    and index not in self.left_out
                ):
                    self.doubted.setdefault(
                        index, (field, "a total, for its amount is the sum of rows above")
                    )

    def note_uses(self) -> set[str]:
        """Add this table's names to those used. Return the marked ones that stand in an unmarked row."""
        vouched = set()
        for field, keys in self.keys.items():
            cells = self.raw.columns[field]
            if self.left_out or any(is_comment(text_of(cell)) for cell in keys):
                row_of = {
                    cell: at
                    for at, cell in enumerate(cells)
                    if at not in self.left_out and not is_blank(cell)
                }
                keys = {cell: keys[cell] for cell in row_of}
                vouched |= {keys[cell] for cell, at in row_of.items() if next(iter(self._texts(at))) != field}
            self.used[kind_of(field)] |= set(keys.values()) - {""}
        return vouched

    def report(self, problems: Problems) -> None:
        for verdicts in (self.left_out, self.doubted):
            alike = defaultdict(list)
            for index, (_, what) in sorted(verdicts.items()):
                alike[what].append(index)
            for what, (first, *others) in alike.items():
                field = verdicts[first][0]
                kind, text = kind_of(field), quoted(text_of(self.raw.columns[field][first]))
                if verdicts is self.doubted:
                    article = "an" if kind == "organization" else "a"
                    verdict = f"was kept as {article} {kind}, but may be {what}. If so, delete the row."
                else:
                    verdict = f"was read as {what}, and the row was left out."
                    if self.defines and field in self.keys and self._is_whole(self._texts(first)):
                        verdict += f" If it is a real {kind}, name it in a row of lanes."
                if what:
                    rows = (self.raw.rows[at] for at in others if self.raw.rows[at] != self.raw.rows[first])
                    problems.assume(f"{self.raw.at(first, field)}: {text} {verdict}{likewise(rows)}")
