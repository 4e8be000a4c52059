import json
import re
from dataclasses import replace
from html import escape

import pandas as pd
import pytest
from matplotlib.text import Text

from experiments.studies import run_study


def settled_in(texts):
    """The texts that say "settled". A quoted value or a column name is not counted."""
    return [text for text in texts if re.search(r'(?<!")\b(un)?settl(e|es|ed|ing)\b', text, re.IGNORECASE)]


@pytest.fixture
def run_and_write(tmp_path):
    """Run a study at its quick settings, and check everything that any study must write."""

    def run(name, **settings):
        result = run_study(name, quick=True, **settings)
        folder = tmp_path / name
        # Saving a figure costs more than most studies' runs, so test_command.py alone does it.
        replace(result, _study=replace(result._study, plots={})).write(folder)
        texts = [result._study.question, *result.findings, *result.definitions, *result.definitions.values()]
        texts += [plot.caption for plot in result._study.plots.values()]
        for figure in map(result.figure, result.figure_names):
            figure.set_layout_engine("none")
            figure.draw_without_rendering()
            assert all(axes.has_data() for axes in figure.axes)
            assert hasattr(figure, "_repr_png_")
            texts += [text.get_text() for text in figure.findobj(Text)]
        if name != "market-power":
            assert settled_in(texts) == [], "only carriers who choose markups settle"
        for table_name, table in result.tables.items():
            written = pd.read_csv(folder / f"{table_name}.csv")
            assert list(written) == list(table)
            numbers = table.select_dtypes("number").reset_index(drop=True)
            pd.testing.assert_frame_equal(written[list(numbers)], numbers, check_dtype=False)
        record = json.loads((folder / "settings.json").read_text(encoding="utf-8"))
        assert (record["format"], record["study"], record["settings"]) == (1, name, result.settings)
        assert len(record["seeds"]) == record["settings"].get("starts", 0)
        text = (folder / "findings.md").read_text(encoding="utf-8")
        assert len(result.findings) >= 3
        for finding in result.findings:
            assert finding in text
            assert not re.search(r"\b(nan|inf|None)\b", finding)
        for meaning in result.definitions.values():
            assert meaning in text
        for setting, declared in result._study.settings.model_fields.items():
            assert f"- `{setting}`: {' '.join(declared.description.split())} In this run: " in text
        shown = result._repr_html_()
        assert escape(result.findings[0][:100]) in shown
        assert "<table" in shown
        assert len(shown) < 15_000
        return result

    return run
