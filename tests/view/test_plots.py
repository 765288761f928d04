"""Maps and series in Matplotlib."""

import io
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import hiperwater as hw

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def coloured(ax):
    return next(each for each in ax.collections if each.get_array() is not None)


def test_a_map_of_nodes_has_their_places_and_values(net3):
    ax = net3.plot_map("head", time="7:00", cmap="magma", vmin=100)
    dots = coloured(ax)
    np.testing.assert_array_equal(dots.get_array(), net3.head.at("7:00"))
    np.testing.assert_array_equal(dots.get_offsets()[:, 0], net3.network.nodes["x"])
    assert (dots.cmap.name, dots.norm.vmin) == ("magma", 100)
    assert (ax.get_title(), dots.colorbar.ax.get_ylabel()) == ("Head at 7:00:00", "Head (ft)")


def test_a_map_of_links_over_the_run_on_given_axes(net3):
    ax = pyplot.subplots()[1]
    assert net3.plot_map("flow", time="max", ax=ax, vmax=5000, lw=4) is ax
    np.testing.assert_array_equal(coloured(ax).get_array(), np.abs(net3.flow).max(axis=0))
    assert (coloured(ax).norm.vmax, list(coloured(ax).get_linewidths())) == (5000, [4])


def test_a_map_of_some_nodes(net3):
    some = net3.network.simulate(nodes=["15", "10"])
    np.testing.assert_array_equal(coloured(some.plot_map()).get_array().compressed(), some.pressure[["10", "15"]][0])


def test_series(net3):
    ax = net3.plot_series("pressure", ["15", "10"], linestyle=":")
    for line, name in zip(ax.lines, ["15", "10"], strict=True):
        np.testing.assert_array_equal(line.get_xydata().T, [net3.times / 3600, net3.pressure[name]])
        assert (line.get_label(), line.get_linestyle()) == (name, ":")
    assert ax.get_ylabel() == "Pressure (psi)"
    labels = net3.plot_series("status", "10").get_yticklabels()
    assert [label.get_text() for label in labels] == ["closed", "open"]


def test_ids_are_not_mathematics(awkward):
    ax = awkward.plot_series("head", awkward.head.ids)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(picture := io.StringIO(), format="svg")
    assert "_$a^$</text>" in picture.getvalue()
    assert awkward.plot_map("quality").get_title() == "<s>Cl</s> at 0:00:00 (schematic)"


def test_bad_arguments_leave_no_figure(net3, monkeypatch):
    with pytest.raises(hw.InputError, match="nearest is at 0 s"):
        net3.plot_map(time=7)
    with pytest.raises(hw.InputError, match="no field 'leakage'"):
        net3.plot_map("leakage")
    with pytest.raises(hw.UnknownIdError, match="no link 'River'"):
        net3.plot_series("flow", "River")
    assert not pyplot.get_fignums()
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        net3.plot_map()
