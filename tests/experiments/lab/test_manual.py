"""The routes, settings, columns and buttons that the manual names are the lab's."""

import io
import re

import pytest
from openpyxl import load_workbook

from experiments.lab.basics.settings import Settings
from experiments.lab.web.app import STATIC, create_app
from tests.experiments.lab.test_uploads import encoded
from tests.manual.pages import PAGES, blocks, read, rows, section, spans

REFERENCE = "docs/lab-reference.md"
LIMIT = """
limits = [{ name = "Bridge", capacity = 500, carrier = "Road" }]
unmet_penalty = 100
"""


def test_the_routes_are_those_of_the_server():
    served = set()
    for route in create_app(None, "127.0.0.1", 0).routes:
        path = re.sub(r"\{.*?\}", "ID", route.path.replace("{code}", "CODE"))
        served |= {f"{method} {path}" for method in getattr(route, "methods", ()) if method != "HEAD"}
    text = section(REFERENCE, "Routes")
    routes = {route for cells in rows(text) for route in spans(cells[0])}
    pages = {f"GET {path.split('?')[0]}" for path in spans(text) if path.startswith("/")}
    assert routes | pages == served


def test_the_settings_are_those_of_a_game():
    named = {name for setting, _ in rows(section(REFERENCE, "Settings")) for name in spans(setting)}
    assert named == set(Settings.model_fields)


@pytest.mark.parametrize("page", [page for page in PAGES if re.search("docs/(lab|lessons)", page)])
def test_the_labels_in_bold_are_on_the_labs_pages(page):
    """A text in bold is a label, unless it is a number or a sentence."""
    shown = " ".join(path.read_text(encoding="utf-8") for path in STATIC.glob("*.js"))
    bold = re.findall(r"\*\*(.+?)\*\*", " ".join(read(page).split()))
    labels = [text for text in bold if re.fullmatch(r"[A-Z].*[^.]", text)]
    assert [label for label in labels if label not in shown] == []


@pytest.mark.slow
def test_the_workbooks_have_the_columns_that_are_named(instructor):
    lesson = blocks("docs/lab-lesson-files.md", "toml")[0] + LIMIT
    uploaded = instructor.post("/api/scenarios", **encoded("mine.toml", lesson.encode()))
    code = instructor.create(uploaded["scenario"]["id"], ration="pro-rata", humans="carrier", pace="self")
    student = instructor.student(code, "Student 1")
    student.post(f"/api/play/{code}/answer", question=1, choice="Raise it")
    student.post(f"/api/play/{code}/move", round=1, surcharge=1)
    instructor.post(f"/api/games/{code}/grading", counts="best")
    exports = {
        "Exports": f"/api/games/{code}/game.xlsx",
        "The gradebook's workbook": f"/api/gradebook.xlsx?games={code}",
    }
    for heading, route in exports.items():
        book = load_workbook(io.BytesIO(instructor.get(route)))
        headers = {sheet.title: set(next(sheet.values)) for sheet in book}
        text = section(REFERENCE, heading)
        for sheet, _, columns in rows(text):
            named = {column for column in columns.split(", ") if " " not in column}
            assert named - headers[sheet.strip("`")] == set()
        sources_of_moves = {"student", "absent", "bot"}
        assert set(spans(text)) - sources_of_moves - set(headers).union(*headers.values()) == set()
