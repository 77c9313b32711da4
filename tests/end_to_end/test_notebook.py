"""What a notebook shows. RAVINE_SCREENSHOTS names a folder for its figures."""

import base64
import io
import math
import os
from pathlib import Path

import ravine
from tests.end_to_end.harness import EXAMPLES

ODD = "<b>$x^$"


def test_the_example_runs_and_shows_tables_and_figures():
    import nbclient
    import nbformat

    notebook = nbformat.read(EXAMPLES / "python/notebook.ipynb", as_version=4)
    shown = [
        o.get("data", {})
        for cell in nbclient.execute(notebook).cells
        for o in cell.get("outputs", [])
    ]
    status, frame = (data["text/html"] for data in shown if "text/html" in data)
    assert ("the budget of 40 is spent" in status, "params_gamma" in frame) == (True, True)
    figures = [base64.b64decode(data["image/png"]) for data in shown if "image/png" in data]
    assert len(figures) == 4
    for index, figure in enumerate(figures if "RAVINE_SCREENSHOTS" in os.environ else []):
        Path(os.environ["RAVINE_SCREENSHOTS"], f"notebook-{index}.png").write_bytes(figure)


def test_frames_and_figures_hold_the_trials_whatever_their_names(client):
    parameters = {
        ODD: {"choice": [ODD, None]},
        "v": {"vector": 2, "bounds": [0, 9]},
        "n": {"int": [1, 9], "when": {ODD: ODD}},
    }
    session = client.create_session({"objectives": {ODD: "maximize"}, "parameters": parameters})
    plots = (ravine.plot.progress, ravine.plot.importance, ravine.plot.slices)
    for plot in plots:
        plot(session).savefig(io.BytesIO())
    assert session.dataframe().empty
    session.enqueue({ODD: ODD, "v": [1, 2], "n": 3}, {ODD: None, "v": [3, 4]}, {ODD: None})
    first, second, third = session.ask(3)
    session.tell(third, math.nan)
    session.tell(second, {ODD: 5, "path": "a"})
    session.tell(first, 4)
    frame = session.dataframe()
    assert list(frame.columns[:7]) == [
        "trial",
        "state",
        f"values_{ODD}",
        f"params_{ODD}",
        "params_v[0]",
        "params_v[1]",
        "params_n",
    ]
    assert frame.loc[1, ["state", "params_v[1]", "notes_path"]].tolist() == ["complete", 4, "a"]
    assert ravine.plot.progress(session).axes[0].lines[0].get_xydata().tolist() == [[2, 5], [3, 5]]
    assert ravine.plot.slices(session).axes[1].collections[0].get_offsets().tolist() == [[3, 4]]
    for plot in plots:
        plot(session).savefig(io.BytesIO())
    assert "<b>" not in session._repr_html_()
