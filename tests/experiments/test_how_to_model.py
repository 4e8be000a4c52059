"""Follows docs/model-your-own-operation.md as a reader would, and checks what the page says will happen."""

import re
import shlex
from pathlib import Path

import pytest
from openpyxl import load_workbook

from equilibrium import InfeasibleError, load, solve
from experiments.cli import main

DOCS = Path(__file__).parents[2] / "docs"
STEP = re.compile(
    r"(?P<adding>Add a row to the\s)?sheet\s`(?P<sheet>\w+)`|(?P<table>(?:^\|.*\n)+)"
    r"|```sh\n(?P<commands>[^`]*)```|```python\n(?P<code>[^`]*)```",
    re.MULTILINE,
)


def type_into(name, table, adding):
    book = load_workbook("mine.xlsx")
    sheet = book[name] if name in book else book.create_sheet(name)
    header, _, *rows = table.splitlines()
    if not adding:
        sheet.delete_rows(1, sheet.max_row)
    for line in rows if adding else (header, *rows):
        cells = (cell.strip() for cell in line.split("|")[1:-1])
        sheet.append([float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None for cell in cells])
    book.save("mine.xlsx")


def run(command):
    program, *arguments = shlex.split(command)
    assert program == "relief"
    with pytest.raises(SystemExit) as stopped:
        main(arguments)
    return stopped.value.code


@pytest.mark.slow
def test_model_your_own_operation(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (DOCS / "model-your-own-operation.md").read_text(encoding="utf-8")
    sheet, statuses, markets, errors, variables = None, [], [], [], {}
    adding, reports = False, []
    for step in STEP.finditer(page):
        if step["sheet"]:
            sheet, adding = step["sheet"], bool(step["adding"])
        if step["table"]:
            type_into(sheet, step["table"], adding)
        for command in (step["commands"] or "").splitlines():
            statuses.append(run(command))
            markets.append(load("mine.xlsx"))
            out, err = capsys.readouterr()
            reports.append(" ".join(out.split()))
            errors.append(err)
        if step["code"]:
            exec(step["code"], variables)

    assert statuses == [0, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0]
    _, first, _, congested, grounded, short, airstrip, priority, *_ = markets
    assert solve(first).flows[:, 2].sum() == pytest.approx(10)
    assert solve(first).shadow_prices[1] == pytest.approx(242)
    assert solve(congested).shadow_prices[1] == pytest.approx(236)
    with pytest.raises(InfeasibleError) as caught:
        solve(grounded)
    assert caught.value.shortfall == pytest.approx(10)
    assert "Búzi" in errors[4]
    assert solve(short).unmet[:, 1] == pytest.approx([0, 10], abs=1e-9)

    limited = solve(airstrip)
    assert [*limited.shortfalls, *limited.limit_prices] == pytest.approx([0, 3.5, 680])
    assert limited.loads[2:].sum() == pytest.approx(6.5)
    assert "Airstrip come from the penalty" in reports[6]
    assert variables["solution"].shortfalls == pytest.approx([3.5, 0])
    report, comparison = (Path(name).read_text(encoding="utf-8") for name in ("report.html", "airstrip.html"))
    assert re.search(r"Enlarge Boats first\..* 919 for each unit .*\s*<li>Next is Airstrip", report)
    for said in ("go from 97.9% to 99.1%", "delivered would rise by 2,", "system cost would fall by 1,368,"):
        assert said in comparison
        assert said in reports[8]
    assert "capacity of Airstrip rises from 4 slots to 6 slots" in comparison
    assert "Boats and Airstrip would be full" in report
    assert load("tables") == priority
    assert "flows" in load_workbook("results.xlsx").sheetnames
    assert Path("results", "flows.csv").is_file()


def test_the_example_in_the_reference_loads(tmp_path):
    page = (DOCS / "scenario-format.md").read_text(encoding="utf-8")
    (tmp_path / "flood.toml").write_text(re.search(r"```toml\n([^`]*)```", page)[1], encoding="utf-8")
    assert solve(load(tmp_path / "flood.toml")).flows.ravel() == pytest.approx([80, 20])


def test_the_data_frames_in_the_reference_load():
    page, variables = (DOCS / "scenario-format.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"```python\n([^`]*from_tables[^`]*)```", page)[1], variables)
    assert solve(variables["market"]).flows.ravel() == pytest.approx([80, 20])
