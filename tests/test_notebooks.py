"""The notebooks in `examples/` run from top to bottom, and show their tables and figures."""

from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "examples").glob("*.ipynb"))


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def executed(path, folder):
    # With no folder of installed kernels to search, Jupyter falls back on the kernel of this interpreter.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(notebook, km=manager, timeout=300, resources={"metadata": {"path": folder}})
    return client.execute(cleanup_kc=True)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_committed_without_outputs(path):
    cells = code_cells(nbformat.read(path, as_version=4))
    assert [cell.source for cell in cells if cell.outputs or cell.execution_count] == []


def test_the_first_negotiation_shows_tables_and_figures(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    cells = code_cells(executed(NOTEBOOKS[0].with_name("first_negotiation.ipynb"), tmp_path))

    outcome_cell = cells[0]
    table = outcome_cell.outputs[-1].data["text/html"]
    assert "<table" in table
    assert "14.6" in table

    figure_cells = [cell for cell in cells if "draw_outcome" in cell.source]
    assert len(figure_cells) == 2
    for cell in figure_cells:
        assert ["image/png" in output.get("data", {}) for output in cell.outputs] == [True]
