"""The example town is what its script makes, and a sound model."""

import runpy

from support.output_files import read_output, run_library, write_model
from support.paths import EXAMPLES
from support.toolkit import reference


def test_the_file_is_the_one_that_the_script_writes():
    assert runpy.run_path(str(EXAMPLES / "make_town.py"))["town_text"]() == (EXAMPLES / "town.inp").read_text()


def test_epanet_runs_it_without_a_warning_and_with_pressure_to_spare(workdir):
    run = run_library(reference(), write_model(workdir, EXAMPLES / "town.inp"), "town")
    parts = read_output(run.output)
    assert run.code == 0
    assert "WARNING" not in run.report.read_text()
    assert (len(parts["node_ids"]), (parts["link_types"] <= 1).sum()) == (1241, 1345)
    assert (parts["status"][:, parts["link_types"] == 3] == 4).all()
    assert parts["pressure"][:, :-2].min() > 30
