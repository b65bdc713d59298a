"""The example notebook, in a real Jupyter kernel."""

import nbformat
import pytest
from nbclient import NotebookClient
from support.commands import ROOT

TOUR = ROOT / "examples" / "tour.ipynb"


def test_the_stored_tour_shows_its_outputs():
    cells = nbformat.read(TOUR, as_version=4).cells
    assert all(cell.outputs for cell in cells if cell.cell_type == "code")


@pytest.mark.slow
def test_the_tour(tmp_path):
    notebook = nbformat.read(TOUR, as_version=4)
    place = {"metadata": {"path": str(tmp_path)}}
    NotebookClient(notebook, timeout=200, resources=place, kernel_name="python3").execute()
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]

    def outputs(last_line):
        (cell,) = [cell for cell in cells if cell.source.splitlines()[-1].startswith(last_line)]
        return cell.outputs

    for figure in ("mgframe.plot(result)", "mgframe.trace(", "mgframe.plot(results"):
        assert "image/png" in outputs(figure)[-1].data
    for table in ("game", "result  ", "mgframe.predict(", "results  "):
        assert "<table" in outputs(table)[-1].data["text/html"]
    streams = "".join(out.get("text", "") for cell in cells for out in cell.outputs)
    assert "100%" in streams and "ipywidgets" not in streams and "Warning" not in streams
    assert outputs("mine.rerun")[-1].data["text/plain"] in ("True", "np.True_")
