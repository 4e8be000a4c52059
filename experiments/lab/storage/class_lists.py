"""Reading a class list as Canvas, Moodle or Blackboard exports it, or as someone typed it."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import PureWindowsPath

from equilibrium import InputError
from equilibrium.toolkit import Problems, counted, listing, quoted, read_plain_table, unguarded
from experiments.lab.basics import limits
from experiments.lab.basics.grading import ClassList, Student, System

# Headers are compared by their letters alone. Moodle writes them in the language of its site.
_WHOLE_NAME = ("student", "studentname", "name", "fullname")
_FIRST_NAME = ("firstname", "givenname", "forename", "vorname", "prenom", "nombre", "nome")
_LAST_NAME = (
    *("lastname", "surname", "familyname", "nachname"),
    *("nom", "nomdefamille", "apellidos", "apellido", "sobrenome"),
)
_IDENTIFIERS = (
    *("sisuserid", "studentid", "studentnumber", "idnumber", "idnummer", "matrikelnummer"),
    *("numerodidentification", "numerodeid", "numerodeidentificacao", "id", "number"),
    *("username", "sisloginid", "emailaddress", "email", "emailadresse"),
    *("adressedecourriel", "direcciondecorreo", "enderecodeemail"),
)
"""The first of these that every student has, and no two share, gives the student numbers."""
_ALSO_KEPT = ("section", "integrationid", "rootaccount")
_CANVAS_ORDER = (
    *("student", "lastname", "firstname", "id", "sisuserid", "sisloginid"),
    *("integrationid", "rootaccount", "section"),
)
"""Its import finds them by their positions."""
_KNOWN = {*_WHOLE_NAME, *_FIRST_NAME, *_LAST_NAME, *_IDENTIFIERS, *_ALSO_KEPT}

_FORMULA = re.compile(r"=|[+\-@].*[^\w.@+\-]", re.S)
_SHORTENED_NUMBER = re.compile(r"\d[.,]\d+E\+\d+", re.I)

Cells = dict[str, str]


def read_class_list(file_name: str, data: bytes) -> tuple[ClassList, list[str]]:
    """The list, with a new personal code for each student, and any warnings."""
    file = PureWindowsPath(file_name)
    problems = Problems()
    table = read_plain_table(file.name, data, _header_score, problems)
    header = table.rows[table.header] if table.rows else []
    places: dict[str, int] = {}
    for at, title in enumerate(header):
        if _word(title) in _KNOWN:
            places.setdefault(_word(title), at)
    if not places.keys() & {*_WHOLE_NAME, *_FIRST_NAME, *_LAST_NAME} or not places.keys() & {*_IDENTIFIERS}:
        raise InputError(
            f"{file.name} needs a row of headers with a name and an identifier. Export the gradebook from "
            'Canvas, Moodle or Blackboard, or call two columns "Name" and "Student number".'
        )
    system = _system([*map(_word, header)])
    if system == "Canvas":
        places = {word: places[word] for word in _CANVAS_ORDER if word in places} | places
    titles = {word: header[at].strip() for word, at in places.items()}
    rows: dict[int, Cells] = {}
    for number, row in enumerate(table.rows[table.header + 1 :], table.header + 2):
        cells = {word: unguarded(row[at].strip()) if at < len(row) else "" for word, at in places.items()}
        if _is_test_student(cells, system):
            problems.assume(f"Row {number} is the test student of {system}, and was left out.")
        elif any(cells.values()) and "Points Possible" not in cells.values():
            rows[number] = cells
    if not 0 < len(rows) <= limits.PLAYERS:
        raise InputError(
            f"{file.name} has {counted(len(rows), 'student')}. A class list takes 1 to {limits.PLAYERS}."
        )
    _check_cells(file.name, rows, titles, problems)
    key = _key(file.name, rows, titles)
    students = [
        Student(
            number=cells[key],
            name=_name(cells) or f"Student in row {number}",
            cells={titles[word]: cell for word, cell in cells.items()},
        )
        for number, cells in rows.items()
    ]
    delimiter = table.delimiter or ","
    encoding = table.encoding if table.encoding in ("utf-8", "utf-16") else "utf-8-sig"
    if system == "Canvas" and (delimiter == "\t" or encoding == "utf-16"):
        delimiter = ","  # A spreadsheet has saved it in a form that Canvas does not import.
        encoding = "utf-8-sig"
    class_list = ClassList(
        title=file.stem[: limits.SCENARIO_NAME_LENGTH],
        system=system,
        headers=list(titles.values()),
        delimiter=delimiter,
        encoding=encoding,
        students=students,
    )
    return class_list, list(problems.warnings)


def updated(old: ClassList, new: ClassList) -> tuple[ClassList, list[str]]:
    """Students who were there before keep their numbers and codes. Nobody is dropped, so no grade is."""
    unmatched = {student.number: student for student in old.students}
    known = _marks(old)
    matches: defaultdict[str, set[str]] = defaultdict(set)
    for mark, number in _marks(new).items():
        if mark in known:
            matches[number].add(known[mark])
    students = []
    for student in new.students:
        if numbers := matches[student.number]:
            same = unmatched.pop(numbers.pop(), None)
            if numbers or same is None:
                raise InputError(f"The identifiers of {quoted(student.name)} match more than one student.")
            student = student.model_copy(update={"number": same.number, "code": same.code})
        students.append(student)
    joined = len(students) - len(old.students) + len(unmatched)
    if joined == len(students):
        raise InputError("No student in this file is in the class list. Upload it as a new list.")
    left = [student.name for student in unmatched.values() if not student.has_left]
    students += [student.model_copy(update={"has_left": True}) for student in unmatched.values()]
    number, times = Counter(student.number for student in students).most_common(1)[0]
    if times > 1:
        raise InputError(f"{quoted(number)} is already the number of another student in this class list.")
    warnings = [f"{counted(joined, 'student')} added."]
    if left:
        warnings.append(f"No longer in the list: {listing(left)}. Their attempts are kept.")
    return new.model_copy(update={"title": old.title, "students": students}), warnings


def _marks(class_list: ClassList) -> dict[tuple[str, str], str]:
    """The student's number for each identifier that only one has, also as it is without leading zeros."""
    holders = defaultdict(set)
    for student in class_list.students:
        for title, cell in student.cells.items():
            if cell and is_identifier(title):
                holders[_word(title), cell].add(student.number)
                holders[_word(title), cell.lstrip("0").casefold()].add(student.number)
    return {mark: numbers.pop() for mark, numbers in holders.items() if len(numbers) == 1}


def _word(title: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", title[:100]))).casefold()


def _header_score(row: Sequence[str]) -> int:
    return len(_KNOWN.intersection(map(_word, row)))


def _system(words: list[str]) -> System:
    if {"id", "section"} <= {*words} and {"student", "sisloginid"} & {*words}:
        return "Canvas"
    if words[:3] == ["lastname", "firstname", "username"]:
        return "Blackboard"
    has_moodles_column = {"idnumber", "emailaddress", "lastdownloadedfromthiscourse"}.intersection(words)
    return "Moodle" if words[0] == "firstname" and has_moodles_column else "plain"


def _is_test_student(cells: Cells, system: System) -> bool:
    if system == "Canvas" and not cells.get("sisuserid"):
        has_made_up_login = re.fullmatch("[0-9a-f]{40}", cells.get("sisloginid", ""))
        return bool(has_made_up_login) or _name(cells) in ("Student, Test", "Test Student")
    return system == "Blackboard" and cells["username"].endswith("_previewuser")


def _name(cells: Cells) -> str:
    first, last, whole = (
        next((cells[word] for word in words if cells.get(word)), "")
        for words in (_FIRST_NAME, _LAST_NAME, _WHOLE_NAME)
    )
    if first and not last and first not in whole:
        last = whole  # "Name" beside "First name" is the family name.
    name = f"{first} {last}" if (first and last) or not whole else whole
    return " ".join(unicodedata.normalize("NFC", name).split())


def _check_cells(file: str, rows: dict[int, Cells], titles: Cells, problems: Problems) -> None:
    """Identifiers go back exactly as they came, so none may be a formula."""
    for number, cells in rows.items():
        for word, cell in cells.items():
            where = f"{file}, row {number}, {titles[word]}: {quoted(cell)}"
            if len(cell) > limits.TEXT_LENGTH:
                problems.add(f"{where} is longer than the limit of {limits.TEXT_LENGTH:,} characters.")
            elif word in _IDENTIFIERS and _FORMULA.match(cell):
                problems.add(f"{where} is a formula, not an identifier.")
            elif word in _IDENTIFIERS and _SHORTENED_NUMBER.fullmatch(cell):
                problems.add(f"{where} has lost digits in a spreadsheet. Upload the list as it was exported.")
    problems.raise_any()


def _key(file: str, rows: dict[int, Cells], titles: Cells) -> str:
    faults = []
    for word in filter(titles.__contains__, _IDENTIFIERS):
        seen: dict[str, int] = {}
        for number, cells in rows.items():
            cell = cells[word]
            if not cell or cell in seen:
                fault = f"is {quoted(cell)}, as in row {seen[cell]}" if cell else "is blank"
                faults.append(f"{file}, row {number}: {titles[word]} {fault}.")
                break
            seen[cell] = number
        else:
            return word
    raise InputError(*faults, "One of these columns must have a different value for every student.")


def is_identifier(title: str) -> bool:
    return _word(title) in _IDENTIFIERS
