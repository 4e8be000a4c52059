"""A table whose rows are being judged, and what each odd row was taken for."""

from collections import defaultdict
from collections.abc import Callable

from equilibrium.files.names import cell_key, says_nothing, text_of
from equilibrium.files.numerals import read_numeral
from equilibrium.files.problems import Problems, likewise, quoted
from equilibrium.files.raw import RawTable
from equilibrium.files.schema import DEFINED_IN, NUMBER_FIELDS, REQUIRED_FIELDS, kind_of

Names = dict[str, set[str]]
"""The keys of names, by their kind."""


class Verdicts:
    """`left_out` and `doubted` map a row's index to the field at issue and to what the row seems to be.

    A name is real if it is among `elsewhere`: used, where this table `defines` names, and otherwise defined.
    """

    def __init__(self, table: str, raw: RawTable, defines: bool, defined: Names, elsewhere: Names) -> None:
        self.table = table
        self.raw = raw
        self.defines = defines
        self.defined = defined
        self._elsewhere = elsewhere
        self.keys = {
            field: {cell: cell_key(cell, raw) for cell in set(cells)}
            for field, cells in raw.columns.items()
            if kind_of(self.table, field) in DEFINED_IN
        }
        self.left_out: dict[int, tuple[str, str]] = {}
        self.doubted: dict[int, tuple[str, str]] = {}

    def texts(self, index: int) -> dict[str, str]:
        """The filled cells of a row, from left to right."""
        return {field: text for field, cells in self.raw.columns.items() if (text := text_of(cells[index]))}

    def key(self, index: int, field: str) -> str:
        cell = self.raw.columns[field][index]
        return self.keys[field][cell] if field in self.keys else cell_key(cell, self.raw)

    def is_real(self, field: str, key: str) -> bool:
        return key in self._elsewhere.get(kind_of(self.table, field), ())

    def vouch_for(self, kind: str, keys: set[str]) -> None:
        self._elsewhere = self._elsewhere | {kind: keys}

    def numbers(self, index: int) -> list[bool]:
        """For each filled cell that should hold a number, whether it does."""
        found = []
        for name, text in self.texts(index).items():
            if field := NUMBER_FIELDS[self.table].get(name):
                is_blank = says_nothing(text) and not (field.required or field.may_be_unlimited)
                if not is_blank:
                    found.append(read_numeral(text).is_number)
        return found

    def is_whole(self, index: int) -> bool:
        return set(REQUIRED_FIELDS[self.table]) <= set(self.texts(index)) and all(self.numbers(index))

    def find(self, test: Callable[[str, str], bool]) -> dict[int, str]:
        """The rows not left out, with a field whose key passes. Each distinct name is tested once."""
        found: dict[int, str] = {}
        for field, keys in self.keys.items():
            if chosen := {cell for cell, key in keys.items() if test(field, key)}:
                found |= {at: field for at, cell in enumerate(self.raw.columns[field]) if cell in chosen}
        return {at: found[at] for at in sorted(found) if at not in self.left_out}

    def report(self, problems: Problems) -> None:
        """One warning for each kind of verdict. A row left out as nothing in particular gets none."""
        alike = defaultdict(list)
        for index, (field, what) in sorted((self.doubted | self.left_out).items()):
            if what:
                alike[what, index in self.left_out].append((index, field))
        for (what, is_left_out), ((first, field), *others) in alike.items():
            kind, text = kind_of(self.table, field), quoted(text_of(self.raw.columns[field][first]))
            article = "an" if kind == "organization" else "a"
            verdict = f"was kept as {article} {kind}, but may be {what}. If so, delete the row."
            if is_left_out:
                verdict = f"was read as {what}, and the row was left out."
                if self.defines and field in self.keys and self.is_whole(first):
                    verdict += f" If it is a real {kind}, use its name in a row of the table lanes."
            if kind == "limit" and what != "a comment" and any(self.numbers(first)):
                verdict += " If it is a real limit on all lanes, give it the weight 1."
            rows = (self.raw.rows[at] for at, _ in others if self.raw.rows[at] != self.raw.rows[first])
            problems.assume(f"{self.raw.at(first, field)}: {text} {verdict}{likewise(rows)}")
