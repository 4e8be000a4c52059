"""The notebooks run one after another in one real kernel, since starting it is the slowest part."""

import re
import time
from queue import Empty

import nbformat
import pytest
from jupyter_client import AsyncKernelClient, AsyncKernelManager
from jupyter_client.channels import AsyncZMQSocketChannel
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

from tests.manual.pages import ROOT, anchors, read

PATHS = sorted((ROOT / "notebooks").glob("*.ipynb"))
WITHOUT_WIDGETS = f"""
import sys
sys.path.insert(0, {str(ROOT)!r})
sys.modules["ipywidgets"] = None
import abm, equilibrium, experiments.figures, experiments.sweeps
del sys.modules["ipywidgets"]
"""
SHORTER = {"samples = 64": "samples = 8", "ROUNDS = 1_500_000": "ROUNDS = 20_000"}
# The last markup is best against random play, and the first is best against the last. So the first
# road, whose values start from random play, must learn to leave it once its rival keeps to the last.
LEARNERS_FIND_THE_BEST_REPLY = """
DISCOUNT = 0
table = np.zeros((2, k, k))
table[0, -1, :-1] = 1
table[0, 0, -1] = 1
table[1, :, -1] = 1
strategies, state, _ = learn(table)
assert (play(strategies, state, 5)[-1] == k - 1).mean() > 0.5
"""


class WakefulChannel(AsyncZMQSocketChannel):
    """Looks for a reply every second.

    The client answers a widget on the socket on which it awaits the cell's reply. If that reply has just
    come, sending uses up ZeroMQ's signal of it, and a single wait would last until its timeout.
    """

    async def get_msg(self, timeout=None):
        started = time.monotonic()
        while not await self.socket.poll(1000):
            if timeout is not None and time.monotonic() - started >= timeout:
                raise Empty
        return await super().get_msg(timeout)


class WakefulClient(AsyncKernelClient):
    shell_channel_class = WakefulChannel


def test_notebooks_are_stored_without_outputs():
    assert len(PATHS) == 4
    for path in PATHS:
        notebook = nbformat.read(path, 4)
        nbformat.validate(notebook)
        assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


def test_links_lead_to_pages_that_the_documented_command_serves():
    """JupyterLab opens nothing outside the folder that it is given, or else the one in which it starts."""
    manual = read("docs/notebooks.md")
    [folder] = re.findall(r"^jupyter lab\b([^#\n]*)", manual, flags=re.MULTILINE)
    served = (ROOT / folder.strip()).resolve()
    prose = [
        cell.source for path in PATHS for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown"
    ]
    links = re.findall(r"\[([^]]+)\]\(([^):#]+)#?([^):]*)\)", "\n".join(prose))
    assert links
    for text, target, anchor in links:
        page = (ROOT / "notebooks" / target).resolve()
        assert page.is_file(), target
        assert page.is_relative_to(served), target
        # A reader who started JupyterLab elsewhere can still find the file.
        assert page.relative_to(ROOT.resolve()).as_posix() in text
        if anchor:
            assert anchor in anchors(page)


@pytest.mark.slow
def test_notebooks_run_and_show_tables_figures_and_working_sliders(tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "TMPDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    books = [[cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"] for path in PATHS]
    for full, short in SHORTER.items():
        [cell] = [cell for book in books for cell in book if full in cell.source]
        cell.source = cell.source.replace(full, short)
    books[2].append(new_code_cell("sliders.children[0].value = 500"))
    books[3].append(new_code_cell(LEARNERS_FIND_THE_BEST_REPLY))
    sources = [WITHOUT_WIDGETS]
    for book in books:
        sources += ["%reset -f", *(cell.source for cell in book)]
    notebook = new_notebook(cells=[new_code_cell(source) for source in sources])
    # With no folders to search, the kernel is this Python's, whatever others are installed.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    kernel.client_factory = WakefulClient
    client = NotebookClient(notebook, kernel, timeout=300, startup_timeout=300)
    client.execute(cwd=tmp_path, cleanup_kc=True)

    outputs = [output for cell in notebook.cells for output in cell.outputs]
    assert [output for output in outputs if "data" not in output] == []  # No warning, and nothing printed.
    kinds = {"text/html", "image/png", "application/vnd.jupyter.widget-view+json"}
    assert all(kinds & output.data.keys() for output in outputs)
    assert sum("image/png" in output.data for output in outputs) == 4
    titles = " ".join(output.data["text/plain"] for output in outputs)
    for title in ("'ebola-2': equilibrium", "NOT converged (cycling)", "'ebola-2': converged", "<Sweep"):
        assert title in titles
    for title in ("mean index", "NO Nash equilibrium found", "chance for road 1"):
        assert title in titles

    # A slider's errors go to its own output, and do not stop the notebook.
    [widgets] = notebook.metadata.widgets.values()
    [panel] = [each["state"] for each in widgets["state"].values() if each["model_name"] == "OutputModel"]
    [shown] = panel["outputs"]
    assert "0.4917" in shown["data"]["text/html"]  # 590 of 1,200 tonnes, with an airport of 500.
