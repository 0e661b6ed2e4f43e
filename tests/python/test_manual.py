"""The manual's code prints what its comments say, and the notebook runs."""

import re
import shutil

import nbformat
import pytest
from designs import LINE, ROOT
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager
from matplotlib import pyplot
from nbclient import NotebookClient


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def execute(folder, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(folder / "ipython"))
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(folder / "jupyter"))
    monkeypatch.delenv("MPLBACKEND", raising=False)

    def run(notebook):
        # With no folders of kernels, it is this interpreter's, whatever else the user has installed.
        manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        client = NotebookClient(notebook, manager, timeout=300, startup_timeout=300)
        client.execute(cwd=folder / "examples", cleanup_kc=True)
        return [cell for cell in notebook.cells if cell.cell_type == "code"]

    return run


@pytest.mark.usefixtures("folder")
def test_manual(capsys):
    blocks = re.findall(
        r"^```python\n(.*?)^```", (ROOT / "docs/python.md").read_text("utf-8"), re.MULTILINE | re.DOTALL
    )
    assert len(blocks) > 5
    names = {}
    for block in blocks:
        exec(block, names)  # noqa: S102 - It is the manual's own code.
        assert capsys.readouterr().out.splitlines() == re.findall(r"^# (.*)", block, re.MULTILINE)
    pyplot.close("all")


def test_tour(execute):
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "the notebook is stored without outputs"
    cells = execute(notebook)
    assert all(cell.outputs for cell in cells)
    assert [output.text for cell in cells for output in cell.outputs if output.get("name") == "stderr"] == []
    pages = [output.get("data", {}).get("text/html", "") for cell in cells for output in cell.outputs]
    assert sum("<img" in page for page in pages) >= 4


def test_a_notebook_shows_progress_and_clears_it(execute):
    code = f"""
import sreo
try:
    sreo.parse({LINE!r}).with_options(threads=1, timeout=3).build()
except sreo.LimitError:
    pass
"""
    (cell,) = execute(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]))
    assert [(output.output_type, output.data) for output in cell.outputs] == [("display_data", {"text/plain": ""})]
