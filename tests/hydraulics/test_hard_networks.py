"""Valves that cannot do their work, islands, closed pipes, and shapes that strain the reduction."""

import numpy as np
import pytest

import hiperwater as hw
from support.paths import case_path

pytestmark = [
    pytest.mark.kernels,
    pytest.mark.filterwarnings("ignore::hiperwater.SimulationWarning", "ignore::hiperwater.InputWarning"),
]

CLOSED, OPEN, ACTIVE, PAST_CURVE, LOW_FLOW, NO_PRESSURE = range(2, 8)


def run(name):
    return hw.read(case_path(name)).simulate(fields="all")


def model(junctions, pipes, more=""):
    lines = ["[OPTIONS]", "UNITS LPS", "ACCURACY 1e-5", "[RESERVOIRS]", "R 80", "[JUNCTIONS]"]
    lines += [f"{id} 0 {demand}" for id, demand in junctions.items()]
    lines += ["[PIPES]", *(f"{pair} {pair[0]} {pair[1]} 300 150 100" for pair in pipes.split())]
    return hw.parse("\n".join([*lines, more]))


def told(results):
    return " ".join(map(str, results.warnings))


def test_a_starved_psv_opens_and_says_so():
    results = run("starved-psv")
    assert results.flow.values == pytest.approx(100, rel=1e-6)
    assert results.pressure["J2"] == pytest.approx(68.1, abs=0.1)
    assert results.status["V"] == NO_PRESSURE
    assert [warning.code for warning in results.warnings] == [5]


def test_a_starved_psv_works_again_when_it_can():
    network = hw.read(case_path("starved-psv"))
    network.link("V").initial_setting = 69
    network.patterns["falling"] = [1, 0.2]
    network.node("J4").demand_pattern = "falling"
    assert network.simulate(duration=3600).status["V"].tolist() == [NO_PRESSURE, OPEN]


def test_a_psv_before_a_prv():
    results = run("psv-then-prv")
    assert (results.status["V1"], results.status["V2"]) == (ACTIVE, OPEN)
    assert results.flow.values == pytest.approx(20.50, abs=0.005)


def test_an_fcv_that_cannot_deliver():
    results = run("fcv-cannot-deliver")
    assert results.status["V"] == LOW_FLOW
    assert (results.flow["V"][0], results.head_loss["V"][0]) == pytest.approx((32.68, 11.02), abs=0.005)
    assert [warning.code for warning in results.warnings] == [5]


def test_a_pump_past_its_curve():
    assert run("pump-past-curve").status["U"] == PAST_CURVE


def test_an_island_without_demand_is_named_and_the_rest_solved():
    results = run("island")
    assert results.isolated_nodes == ("A", "B")
    assert (results.flow["P"][0], results.flow["Q"][0]) == pytest.approx((1, 0), abs=1e-6)


@pytest.mark.parametrize("island", ["AB BC", "AB BC CA", "AB BA BC"])
def test_an_island_with_demand_names_the_node(island):
    with pytest.raises(hw.SolverError) as caught:
        model({"J": 1, "A": 0, "B": 0, "C": 2}, f"RJ {island}").simulate()
    assert (caught.value.code, caught.value.node) == (110, "C")


def test_demand_behind_a_closed_pipe():
    results = run("demand-behind-closed-pipe")
    assert results.demand["J"] == pytest.approx(5)
    assert {warning.code for warning in results.warnings} == {3, 6}
    assert "J" in told(results)


def test_a_zone_behind_closed_pipes_takes_the_mean_of_their_heads():
    network = model({"A": 5, "B": 0, "C": 0, "D": 20}, "RA AB BC CD AD", "[STATUS]\nAB CLOSED\nCD CLOSED")
    head = network.simulate().head
    assert head["B"] == pytest.approx((head["A"] + head["D"]) / 2, abs=1e-6)


def test_a_prv_with_nothing_behind_it_is_opened():
    network = model({"A": 1, "B": -2, "C": 0, "D": 0}, "RA BC DA", "[VALVES]\nV C D 150 PRV 30 0")
    results = network.simulate()
    assert results.flow["V"] == pytest.approx(2, rel=1e-6)
    assert results.status["V"] == NO_PRESSURE


@pytest.mark.parametrize(("settings", "statuses"), [((30, 40), [CLOSED, ACTIVE]), ((40, 40), [ACTIVE, CLOSED])])
def test_of_two_prvs_at_one_outlet_the_higher_works(settings, statuses):
    valves = "[VALVES]\nV A B 150 PRV {} 0\nW A B 150 PRV {} 0".format(*settings)
    results = model({"A": 0, "B": 0, "C": 7}, "RA BC", valves).simulate()
    assert results.status[["V", "W"]][0].tolist() == statuses
    assert (results.pressure["B"][0], results.flow["RA"][0]) == pytest.approx((40, 7), rel=1e-6)


def test_a_prv_counts_the_flow_of_another_valve_at_its_outlet():
    valves = "[VALVES]\nV A B 150 PRV 40 0\n[PIPES]\nAD A D 9 150 100\n[VALVES]\nW D B 150 FCV 2 0"
    flow = model({"A": 0, "B": 0, "C": 7, "D": 0}, "RA BC", valves).simulate().flow
    assert (flow["V"][0], flow["W"][0]) == pytest.approx((5, 2), abs=1e-3)


def test_a_pbv_passes_the_flow_that_reaches_it():
    flow = model({"A": 0, "B": 0, "C": 7.1}, "RA BC", "[VALVES]\nV A B 150 PBV 3.3 0").simulate().flow
    assert flow["V"] == pytest.approx(flow["RA"], abs=1e-12)
    assert flow["V"] == pytest.approx(7.1, abs=1e-5)


def test_a_full_tank_always_closes_its_inlet():
    rng = np.random.default_rng(1)
    for diameter in rng.uniform(2, 6, 40):
        network = model({"A": 0}, "RA AT", f"[TANKS]\nT 59.99 3.01 0.49 5.97 {diameter}")
        results = network.simulate(duration="6:00")
        assert (results.flow["AT"][-1], results.pressure["T"][-1]) == pytest.approx((0, 5.97))


def test_a_pcv_curve_runs_on_to_fully_open():
    more = "[CURVES]\nshort 40 20\nshort 80 60\nwhole 40 20\nwhole 80 60\nwhole 100 100\n[VALVES]\nV A B 50 PCV 90 4 {}"
    short, whole = (
        model({"A": 0, "B": 5}, "RA", more.format(name)).simulate().head["B"] for name in ("short", "whole")
    )
    assert short == pytest.approx(whole, abs=1e-9)


@pytest.mark.parametrize("pipes", ["RA AB BC CA", "RA AB BC CB", "RA AB BC CR", "RA AB AC", "RA RB RC"])
def test_an_emitter_added_in_a_run_gives_the_answer_of_a_new_run(pipes):
    network = model({"A": 1, "B": 2, "C": 3}, pipes)
    with network.steps(duration=3600) as steps:
        for step in steps:
            if step.time == 0:
                network.node("C").emitter = 0.5
    assert steps.results.flow.values[1] == pytest.approx(network.simulate(duration=0).flow.values[0], abs=1e-4)
    assert steps.results.demand["C"][1] > 7


def test_an_unbalanced_step_names_the_link_that_kept_switching():
    controls = "[CONTROLS]\nLINK AB CLOSED IF NODE A BELOW 75\nLINK AB OPEN IF NODE A ABOVE 76\n[RESERVOIRS]\nL 0"
    network = model({"A": 0, "B": 0}, "RA AB BL", controls + "\n[OPTIONS]\nUNBALANCED CONTINUE")
    (step,) = network.simulate().unbalanced_steps
    assert (step.time, list(step.switching_links)) == (0, ["AB"])
