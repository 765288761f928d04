"""Fields as whole arrays: every way of writing either changes the network or raises."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hiperwater as hw

NAN = np.nan


def test_tables_hold_their_kinds_in_the_networks_order(network):
    assert network.nodes.ids == ("J1", "J2", "J3", "J4", "R", "T")
    assert network.links["type"].tolist() == ["pipe"] * 4 + ["pump", "prv"]
    assert (network.tanks.ids, network.reservoirs.ids, network.valves.ids) == (("T",), ("R",), ("V",))
    assert "T" in network.tanks and "T" not in network.junctions and 3 not in network.nodes
    assert [pipe.length for pipe in network.pipes] == [500, 300, 400, 700]
    assert_array_equal(network.links["roughness"], [110, 120, 100, 90, NAN, NAN])
    assert network.nodes["comment"].tolist() == ["the school"] + [None] * 5


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        ("links['roughness'] *= 0.5", [55, 60, 50, 45]),
        ("links['roughness'] = 80", [80, 80, 80, 80]),
        ("links['roughness'][1] = 80", [110, 80, 100, 90]),
        ("links['roughness']['P3'] += 1", [110, 120, 101, 90]),
        ("links['roughness'][['P4', 'P1']] = [1, 2]", [2, 120, 100, 1]),
        ("links['roughness'][links['length'] > 450] *= 2", [220, 120, 100, 180]),
        ("links['roughness'][1:3] -= 10", [110, 110, 90, 90]),
        ("links['roughness'][1:3][0] = 7", [110, 7, 100, 90]),
        ("links['roughness'][[0, 3]][1] = 7", [110, 120, 100, 7]),
        ("links['roughness'][network.pipes.ids[2:]] = 70", [110, 120, 70, 70]),
        ("links['roughness'][network.pipes.ids[4:]] = 70", [110, 120, 100, 90]),
        ("links['roughness'][:] = 70", [70, 70, 70, 70]),
        ("links['roughness'] = {'P4': 1, 'P2': 2}", [110, 2, 100, 1]),
        ("links['roughness'] = pd.Series([1, 2], ['P4', 'P2'])", [110, 2, 100, 1]),
        ("network.pipes['roughness'] = pd.Series([1, 2, 3, 4])", [1, 2, 3, 4]),
        ("held = links['roughness']; held /= 10", [11, 12, 10, 9]),
        ("held = links['roughness']; links['roughness'][0] = 1; held *= 2", [2, 240, 200, 180]),
        ("held = links['roughness']; np.minimum(held, 100, out=held)", [100, 100, 100, 90]),
        ("np.add.at(links['roughness'], [0, 0], 1)", [112, 120, 100, 90]),
        ("links['roughness'].copy()[0] = 1", [110, 120, 100, 90]),
    ],
)
def test_edits_reach_the_network(network, edit, expected):
    exec(edit, {"network": network, "links": network.links, "np": np, "pd": pd})
    assert_array_equal(network.pipes["roughness"], expected)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ("links['roughness'].fill(1)", "read-only"),
        ("links['roughness'].sort()", "read-only"),
        ("links['roughness'].reshape(2, 3)[0, 0] = 1", "read-only"),
        ("np.asarray(links['roughness'])[0] = 1", "read-only"),
        ("np.copyto(links['roughness'], 1)", "read-only"),
        ("links['roughness'] = [1, 2, 3, 4, 5, 6]", "pump U has no roughness"),
        ("links['roughness']['V'] = 5", "prv V has no roughness"),
        ("links['roughness'] = [1, 2]", "needs one value or 6"),
        ("links['roughness'] = '100'", "must be given as numbers"),
        ("links['diameter'][:4] = [1, 2, -3, 4]", "link P3: diameter must be"),
        ("links['length'] *= np.inf", "link P1: length must be a finite number"),
        ("links['length'][0] = np.nan", "link P1: length must be a finite number"),
        ("links['initial_status'] = 'shut'", "cannot be 'shut'"),
        ("links['initial_status'] = 'active'", "only for a valve"),
        ("links['id'][0] = 'X'", "rename"),
        ("links['rougness'] = 1", "did you mean 'roughness'"),
        ("links['P1'] = 1", r"use network.link\('P1'\)"),
        ("network.pumps['curve'] = 'none'", "no curve 'none'"),
        ("network.pipes['length']['U'] = 1", "not among these"),
        ("network.tanks['can_overflow'] = 2", "True or False"),
        ("network.nodes['tag'] = ['a', 'b', 'c', 'd', 'e', 'f\\0']", "null character"),
        ("network.junctions['demand_pattern'] = 'day'; network.node('J4').demand_pattern = None", "J4 has not exactly"),
    ],
)
def test_a_refused_edit_raises_and_changes_nothing(network, text_of, edit, message):
    *before, last = edit.split("; ")
    names = {"network": network, "links": network.links, "np": np}
    exec("\n".join(before), names)
    original = text_of(network)
    with pytest.raises(ValueError, match=message):
        exec(last, names)
    assert text_of(network) == original


def test_an_array_keeps_the_values_that_it_was_read_with(network):
    base = network.pipes["roughness"]
    for factor in (0.5, 2):
        network.pipes["roughness"] = base * factor
    assert_array_equal(base, [110, 120, 100, 90])
    assert_array_equal(network.pipes["roughness"], [220, 240, 200, 180])
    for derived in (base * 2, base.copy(), pickle.loads(pickle.dumps(base))):
        assert type(derived) is np.ndarray and derived.flags.writeable


def test_an_array_from_before_a_change_of_structure_cannot_write_to_the_wrong_element(network):
    elevations = network.nodes["elevation"]
    network.add_junction("J5", elevation=1)
    with pytest.raises(hw.InputError, match="read it again"):
        elevations[4] = 99
    assert network.node("J5").elevation == 1


@pytest.mark.parametrize("table", ["nodes", "links", "demands"])
def test_writing_back_what_was_read_changes_nothing(network, text_of, table):
    table = getattr(network, table)
    original = table.to_pandas()
    for field in set(table.fields) - {"id", "type", "start_node", "end_node", "node"}:
        table[field] = table[field].copy()
    pd.testing.assert_frame_equal(table.to_pandas(), original)


def test_a_junctions_demand_is_the_sum_of_its_categories(network):
    assert_array_equal(network.junctions["demand"], [2, 3, 1, 4])
    network.nodes["demand"] *= 1.5
    assert_allclose(network.demands["base"], [3, 4.5, 1.5, 1.5, 4.5])
    assert network.demands["node"].tolist() == ["J1", "J2", "J3", "J4", "J4"]
    network.demands["base"][network.demands["name"] == "works"] = 0
    assert network.node("J4").demands == (hw.Demand(1.5, "day", "homes"), hw.Demand(0, None, "works"))


@pytest.mark.parametrize("demands", [[], [(0,), (0,)], [(2,), (-2,)]])
def test_a_demand_can_be_set_where_there_are_no_shares(network, demands):
    network.node("J4").demands = demands
    network.node("J4").demand = 5
    assert network.node("J4").demand == 5


def test_patterns_and_curves_write_through(network):
    network.patterns["day"] *= 2
    network.patterns["day"][0] = 7
    network.curves["lift"][:, 1] += 5
    network.patterns["new"] = [1, 2]
    assert {id: factors.tolist() for id, factors in network.patterns.items()} == {"day": [7, 2, 3, 2], "new": [1, 2]}
    assert network.curves["lift"].tolist() == [[15, 45]]
    del network.patterns["new"]
    assert "new" not in network.patterns


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ("network.curves['new'] = [(2, 1), (1, 2)]", "do not increase"),
        ("network.curves['new'] = [1, 2]", "pairs"),
        ("network.patterns['new'] = []", "no values"),
        ("network.patterns['day'][0] = float('nan')", "pattern day"),
        ("network.patterns['a b'] = [1]", "not a valid ID"),
        ("del network.patterns['day']", "a junction's demand refers"),
        ("del network.curves['lift']", "a link's curve refers"),
    ],
)
def test_bad_patterns_and_curves_are_refused(network, text_of, edit, message):
    original = text_of(network)
    with pytest.raises(hw.InputError, match=message):
        exec(edit, {"network": network})
    assert text_of(network) == original
