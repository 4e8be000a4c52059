"""The notebooks run one after another in one real kernel, since starting it is the slowest part."""

from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

ROOT = Path(__file__).parents[1]
PATHS = sorted((ROOT / "notebooks").glob("*.ipynb"))
WITHOUT_WIDGETS = f"""
import sys
sys.path.insert(0, {str(ROOT)!r})
sys.modules["ipywidgets"] = None
import abm, equilibrium, experiments.figures, experiments.sweeps
del sys.modules["ipywidgets"]
"""


def test_notebooks_are_stored_without_outputs():
    assert len(PATHS) == 3
    for path in PATHS:
        notebook = nbformat.read(path, 4)
        nbformat.validate(notebook)
        assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


@pytest.mark.slow
def test_notebooks_run_and_show_tables_figures_and_working_sliders(tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "TMPDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    books = [[cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"] for path in PATHS]
    [sampling] = [cell for cell in books[2] if "samples = 64" in cell.source]
    sampling.source = sampling.source.replace("samples = 64", "samples = 8")
    sources = [WITHOUT_WIDGETS]
    for book in books:
        sources += ["%reset -f", *(cell.source for cell in book)]
    sources.append("sliders.children[0].value = 500")
    notebook = new_notebook(cells=[new_code_cell(source) for source in sources])
    # With no folders to search, the kernel is this Python's, whatever others are installed.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(notebook, kernel, timeout=300, startup_timeout=300)
    client.execute(cwd=tmp_path, cleanup_kc=True)

    outputs = [output for cell in notebook.cells for output in cell.outputs]
    assert [output for output in outputs if "data" not in output] == []  # No warning, and nothing printed.
    kinds = {"text/html", "image/png", "application/vnd.jupyter.widget-view+json"}
    assert all(kinds & output.data.keys() for output in outputs)
    assert sum("image/png" in output.data for output in outputs) == 3
    titles = " ".join(output.data["text/plain"] for output in outputs)
    for title in ("'ebola-2': equilibrium", "NOT converged (cycling)", "'ebola-2': converged", "<Sweep"):
        assert title in titles

    # A slider's errors go to its own output, and do not stop the notebook.
    [widgets] = notebook.metadata.widgets.values()
    [panel] = [each["state"] for each in widgets["state"].values() if each["model_name"] == "OutputModel"]
    [shown] = panel["outputs"]
    assert "0.4917" in shown["data"]["text/html"]  # 590 of 1,200 tonnes, with an airport of 500.
