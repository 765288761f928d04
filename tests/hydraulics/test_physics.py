"""Conservation and closed forms, without EPANET."""

import math

import numpy as np
import pytest

import hiperwater as hw
from support.random_networks import random_network

pytestmark = [pytest.mark.kernels, pytest.mark.filterwarnings("ignore::hiperwater.SimulationWarning")]


def in_litres(seed):
    network = hw.parse(random_network(seed))
    network.convert_units("LPS", pressure_units="m")
    network.options.accuracy = 1e-6
    network.options.trials = 200
    return network


def ends(network):
    place = {id: at for at, id in enumerate(network.nodes.ids)}
    return [np.array([place[id] for id in network.links[end]]) for end in ("start_node", "end_node")]


@pytest.mark.parametrize("seed", range(30))
def test_water_is_conserved_at_every_node_and_in_the_tank(seed):
    network = in_litres(seed)
    results = network.simulate(fields="all", every_step=True)
    start, end = ends(network)
    for flow, demand in zip(results.flow.values, results.demand.values, strict=True):
        inflow = np.bincount(end, flow, len(demand)) - np.bincount(start, flow, len(demand))
        # A closed link passes 1e-8 cfs for each foot of head, and is reported as passing nothing.
        assert inflow == pytest.approx(demand, abs=2e-4)
    parts = results.consumption.values + results.emitter_flow.values + results.leakage.values
    junctions = len(network.junctions)
    assert parts[:, :junctions] == pytest.approx(results.demand.values[:, :junctions], abs=1e-9)
    assert results.flow_balance.ratio == pytest.approx(1, abs=1e-4)
    if not network.node("Tank").can_overflow:
        litres = results.demand["Tank"][:-1]
        missed = np.diff(results.tank_volume["Tank"]) * 1000 - litres * np.diff(results.times)
        assert (np.abs(missed) <= 1.01 * np.abs(litres) + 1e-5 * np.abs(litres) * np.diff(results.times) + 0.2).all()


@pytest.mark.parametrize("seed", [seed for seed in range(60) if "H-W" in random_network(seed)])
def test_every_pipe_loses_the_head_of_its_law(seed):
    network = in_litres(seed)
    results = network.simulate(fields=("head", "flow"))
    start, end = ends(network)
    length, size, roughness, minor = (
        np.array(network.links[n]) for n in ("length", "diameter", "roughness", "minor_loss")
    )
    flow, size = results.flow.values / 1000, size / 1000
    loss = 10.667 * length * np.abs(flow) ** 1.852 / roughness**1.852 / size**4.871
    loss += minor * (flow / (math.pi * size**2 / 4)) ** 2 / (2 * 9.8146)
    drop = results.head.values[:, start] - results.head.values[:, end]
    pipes = (flow != 0) & ~np.isnan(length)
    assert drop[pipes] == pytest.approx((np.sign(flow) * loss)[pipes], rel=2e-4, abs=1e-6)


def one_pipe(law, roughness, demand):
    network = hw.Network(friction_law=law)
    network.add_reservoir("R", head=100)
    network.add_junction("J", elevation=0, demand=demand)
    network.add_pipe("P", "R", "J", length=1000, diameter=100, roughness=roughness)
    return network


@pytest.mark.parametrize("reynolds", [500, 1999, 2001, 3999, 4001, 1e5])
def test_darcy_weisbach_factor(reynolds):
    velocity = reynolds * 1.1e-5 * 0.3048**2 / 0.1
    network = one_pipe("D-W", 0.5, velocity * math.pi * 0.1**2 / 4 * 1000)
    loss = 100 - network.simulate().head["J"][0]
    turbulent = 0.25 / math.log10(0.005 / 3.7 + 5.74 / reynolds**0.9) ** 2
    expected = 64 / reynolds if reynolds < 3000 else turbulent
    assert loss / (1000 / 0.1 * velocity**2 / (2 * 32.2 * 0.3048)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("exponent", [0.5, 1.0, 1.18, 2.0])
def test_node_leakage_follows_its_law_and_never_flows_in(exponent):
    network = one_pipe("H-W", 100, 1)
    network.add_junction("Hill", elevation=120)
    network.add_pipe("Q", "J", "Hill", length=100, diameter=100, roughness=100)
    network.options.leak_exponent = exponent
    network.options.accuracy = 1e-8
    network.junctions["leak_coefficient"] = coefficient = 10 / 80**exponent
    results = network.simulate(fields="all")
    assert results.leakage["J"] == pytest.approx(coefficient * results.pressure["J"] ** exponent, rel=1e-7)
    assert results.leakage["Hill"] == 0


def test_a_power_in_kilowatts_is_what_the_water_gains():
    network = one_pipe("H-W", 100, 5)
    network.add_junction("K", elevation=0, demand=10)
    network.add_pump("U", "J", "K", power=2)
    head = network.simulate().head
    assert 9.81 * 0.010 * (head["K"][0] - head["J"][0]) == pytest.approx(2, rel=2e-3)
