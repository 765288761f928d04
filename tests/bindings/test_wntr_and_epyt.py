import json
import subprocess
import sys

import numpy as np
import pytest
import wntr

import hiperwater as hw
from support.paths import EXAMPLES, ROOT, network_path
from support.toolkit import reference

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def model(name):
    wn = wntr.network.WaterNetworkModel(str(network_path(name)))
    wn.options.time.duration = min(wn.options.time.duration, 24 * 3600)
    return wn


def stock_run(wn, library, monkeypatch):
    monkeypatch.setattr(wntr.epanet.toolkit, "libepanet", str(library))
    return wntr.sim.EpanetSimulator(wn).run_sim()


def assert_same(found, expected):
    assert type(found) is type(expected)
    for ours, theirs in ((found.node, expected.node), (found.link, expected.link)):
        assert ours.keys() == theirs.keys()
        for name in theirs.keys() - {"friction_factor"}:
            assert ours[name].index.equals(theirs[name].index)
            assert ours[name].columns.equals(theirs[name].columns)
            error = np.abs(ours[name].to_numpy(float) - theirs[name].to_numpy(float))
            assert error.mean() <= 1e-4 * np.abs(theirs[name].to_numpy(float)).mean(), name


@pytest.mark.parametrize("name", ["Net1", "Net3"])
def test_our_simulator_and_stock_wntr_on_our_library_give_epanets_results(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wn = model(name)
    ours = hw.wntr.HiperwaterSimulator(wn).run_sim()
    assert not list(tmp_path.iterdir())
    expected = stock_run(wn, reference()._name, monkeypatch)
    assert_same(ours, expected)
    assert_same(stock_run(wn, hw.library_path(), monkeypatch), expected)


def test_a_prefix_keeps_the_files_and_saved_hydraulics_are_used(tmp_path):
    wn, prefix = model("Net1"), str(tmp_path / "run")
    first = hw.wntr.HiperwaterSimulator(wn).run_sim(prefix, save_hyd=True)
    assert {path.suffix for path in tmp_path.iterdir()} == {".inp", ".rpt", ".bin", ".hyd"}
    wn.options.hydraulic.demand_multiplier = 2
    assert_same(hw.wntr.HiperwaterSimulator(wn).run_sim(prefix, use_hyd=True), first)


@pytest.mark.parametrize(("flow_units", "pressure_units"), [("LPS", "m"), ("CMS", "kPa"), ("GPM", "ft")])
def test_conversion_there_and_back(flow_units, pressure_units):
    town = hw.read(EXAMPLES / "town.inp")
    expected = town.simulate(duration="6:00").head.values
    town.convert_units(flow_units, pressure_units=pressure_units)
    wn = hw.wntr.to_wntr(town)
    assert (wn.num_nodes, wn.num_links) == (len(town.nodes), len(town.links))
    back = hw.wntr.from_wntr(wn)
    back.convert_units("LPS")
    assert back.simulate(duration="6:00").head[town.nodes.ids] == pytest.approx(expected, abs=0.01)


def test_what_wntr_cannot_hold_is_refused():
    with pytest.raises(hw.InputError, match=r"PCV.*FAVAD"):
        hw.wntr.to_wntr(hw.read(ROOT / "tests" / "toolkit" / "every-element.inp"))


def test_wntrs_own_leaks_get_a_warning():
    wn = model("Net1")
    wn.get_node("22").add_leak(wn, area=0.01, start_time=0)
    with pytest.warns(hw.InputWarning, match="22"):
        hw.wntr.from_wntr(wn)


EPYT = """
import json, sys
import epyt.src.epanetapi
for library in sys.argv[2:]:
    epyt.src.epanetapi._DEFAULT_LIB_PATH = library
    model = epyt.epanet(sys.argv[1], display_msg=False)
    model.setLinkDiameter(2, 12)
    series = model.getComputedTimeSeries()
    steps = model.getComputedHydraulicTimeSeries()
    arrays = series.Pressure, series.NodeQuality, steps.Flow, steps.Time
    print(json.dumps([*(array.tolist() for array in arrays), model.api.ENgeterror(203)]))
    model.unload()
"""


def test_stock_epyt_on_our_library(tmp_path):
    (tmp_path / "net.inp").write_bytes(network_path("Net1").read_bytes())
    command = [sys.executable, "-c", EPYT, "net.inp", reference()._name, str(hw.library_path())]
    printed = subprocess.run(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True, check=True).stdout
    expected, found = (json.loads(line) for line in printed.splitlines() if line.startswith("[["))
    assert expected.pop() != found.pop(), "the wording of an error shows which library ran"
    for theirs, ours in zip(expected, found, strict=True):
        assert np.array(ours) == pytest.approx(np.array(theirs), abs=2e-3, rel=1e-5)
