import numpy as np
import pytest

import hiperwater as hw
from hiperwater import sensitivity
from support.paths import EXAMPLES, case_path, network_path
from support.random_networks import random_network

pytestmark = [pytest.mark.kernels, pytest.mark.filterwarnings("ignore::hiperwater.SimulationWarning")]


def steady(network):
    """With one constant demand a junction, so that a base demand is the demand of the moment."""
    demands = network.simulate(duration=0, fields="full_demand").full_demand[network.junctions.ids][0]
    network.patterns["one"] = [1]
    network.demands["pattern"] = "one"
    network.options.demand_multiplier = 1
    network.junctions["demand"] = demands
    network.options.accuracy = 1e-6
    network.options.trials = 300
    return network


def by_differences(network, to, ids):
    """Central differences, and whether each kept every status."""
    field = "initial_setting" if to == "setting" else to
    element = network.node if to == "demand" else network.link
    own = np.array([getattr(element(id), field) for id in ids])
    step = np.full(len(ids), 1e-3 * np.abs(own).max()) if to == "demand" else 1e-3 * own
    values = own + np.concatenate([np.diag(step), -np.diag(step)])
    varied = {to: dict(zip(ids, values.T, strict=True))}
    batch = hw.scenarios.simulate(
        network, **varied, duration=0, fields=("pressure", "status"), nodes=network.junctions.ids
    )
    up, down = np.split(batch.pressure.values[:, 0], 2)
    smooth = np.equal(*np.split(batch.status.values[:, 0], 2)).all(axis=1)
    return ((up - down) / (2 * step[:, None])).T, smooth


def assert_matches_differences(network, to, ids=None):
    matrix = sensitivity.of_pressure(network, to=to, elements=ids)
    if not matrix.ids:
        return 0
    expected, smooth = by_differences(network, to, matrix.ids)
    if to == "demand" and network.options.pressure_driven:
        smooth &= np.array([network.node(id).demand != 0 for id in matrix.ids])
    assert matrix.values[:, smooth] == pytest.approx(
        expected[:, smooth], rel=2e-3, abs=2e-3 * np.abs(expected).max() + 1e-7
    )
    return np.count_nonzero(np.abs(expected[:, smooth]).max(axis=0, initial=0) > 1e-6)


@pytest.mark.parametrize("to", ["demand", "roughness", "setting"])
def test_random_networks_against_finite_differences(to):
    compared = 0
    for seed in range(70):
        network = hw.parse(random_network(seed))
        # A PBV's weight leaves rounding noise that swamps a difference, and a setting would wake a fixed valve.
        if "pbv" not in network.valves["type"].tolist() and "[STATUS]" not in random_network(seed):
            compared += assert_matches_differences(steady(network), to)
    assert compared >= (5 if to == "setting" else 300)


def test_leaky_sectors_behind_prvs():
    town = steady(hw.read(EXAMPLES / "town.inp"))
    town.junctions["leak_coefficient"] = 1e-4
    assert assert_matches_differences(town, "setting") == 3
    assert assert_matches_differences(town, "demand", town.junctions.ids[::100]) > 10


def test_a_pbv_passes_a_change_of_head_on():
    pipes = "[RESERVOIRS]\nR 90\n[PIPES]\nP R A 900 100 100\n[VALVES]\nV A B 100 PBV 5 0"
    network = hw.parse(f"[OPTIONS]\nUNITS LPS\n[JUNCTIONS]\nA 0 0\nB 0 5\n{pipes}")
    loss = 90 - network.simulate().head["A"][0]
    assert sensitivity.of_pressure(network, to="demand").values == pytest.approx(-1.852 * loss / 5, rel=1e-4)


def test_a_psv_before_a_prv():
    assert assert_matches_differences(steady(hw.read(case_path("psv-then-prv"))), "setting") == 1


@pytest.mark.parametrize("to", ["demand", "roughness", "setting"])
def test_rows_and_columns_give_the_same_numbers(to):
    network = hw.read(network_path("L-TOWN"))
    whole = sensitivity.of_pressure(network, to=to)
    row = sensitivity.of_pressure(network, to=to, nodes="n300")
    column = sensitivity.of_pressure(network, to=to, elements=whole.ids[1])
    scale = 1e-6 * np.abs(whole.values).max()
    assert row.values[0] == pytest.approx(whole.to_pandas().loc["n300"].to_numpy(), abs=scale)
    assert column.values[:, 0] == pytest.approx(whole[whole.ids[1]], abs=scale)


def test_a_later_time_uses_the_step_that_holds_it():
    pipe = "[JUNCTIONS]\nJ 0 5 rise\n[RESERVOIRS]\nR 90\n[PIPES]\nP R J 900 100 100\n[PATTERNS]\nrise 1 2 3"
    network = hw.parse(f"[OPTIONS]\nUNITS LPS\n[TIMES]\nDURATION 2\n{pipe}")
    loss = 90 - network.simulate().head["J"]
    for time, step in (("0:59", 0), ("1:00", 1), ("1:30", 1), ("2:00", 2)):
        matrix = sensitivity.of_pressure(network, to="demand", time=time)
        assert matrix["J"] == pytest.approx(-1.852 * loss[step] / (5 * (step + 1)))
    assert matrix.units == "m per L/s"


@pytest.mark.parametrize(
    "arguments",
    [
        {"to": "age"},
        {"to": "setting", "elements": "10"},
        {"to": "demand", "nodes": "9"},
        {"to": "demand", "time": "99:00"},
    ],
)
def test_bad_arguments(arguments):
    with pytest.raises(hw.InputError):
        sensitivity.of_pressure(hw.read(network_path("Net1")), **arguments)
