"""Both transport methods give closed-form answers."""

import math

import numpy as np
import pytest

import hiperwater as hw
from support.paths import case_path

pytestmark = pytest.mark.parametrize("method", ["lagrangian", "dvem"])

FLOW = 0.01  # m3/s
PIPE_VOLUME = math.pi / 4 * 0.3**2 * 1000
TRAVEL = PIPE_VOLUME / FLOW / 86400  # days
TANK_VOLUME = math.pi / 4 * 10**2 * 4


@pytest.fixture
def simulate(tmp_path, method):
    def run(text, hours=12):
        path = tmp_path / "model.inp"
        common = "[OPTIONS]\nUNITS LPS\nQUALITY CHEMICAL\nTOLERANCE 1e-7\n[TIMES]\nQUALITY TIMESTEP 10 SEC"
        path.write_text(f"{common}\nDURATION {hours}\n{text}\n")
        cap = {"dvem_max_elements": 2000} if method == "dvem" else {}
        results = hw.read(path).simulate(quality_method=method, **cap)
        assert results.mass_balance.ratio == pytest.approx(1, abs=1e-9)
        return results

    return run


PIPE = "[RESERVOIRS]\nR 50\n[JUNCTIONS]\nJ 0 10\n[PIPES]\nP R J 1000 300 100\n[QUALITY]\nR 2\n"
THROUGH_TANK = """
    [JUNCTIONS]\nIN 0 -10\nOUT 0 10\n[TANKS]\nT 10 4 0 8 10 0\n[VALVES]\nA IN T 300 TCV 1\nB T OUT 300 TCV 1
    [SOURCES]\nIN CONCEN 3\n"""


@pytest.mark.parametrize(
    ("reactions", "expected"),
    [
        ("", 2),
        ("ORDER BULK 0\nGLOBAL BULK -5", 2 - 5 * TRAVEL),
        ("ORDER BULK 0\nGLOBAL BULK -50", 0),
        ("GLOBAL BULK -5", 2 * math.exp(-5 * TRAVEL)),
        ("ORDER BULK 2\nGLOBAL BULK -3", 1 / (1 / 2 + 3 * TRAVEL)),
        ("ORDER BULK 1.5\nGLOBAL BULK -3", (2**-0.5 + 1.5 * TRAVEL) ** -2),
        ("GLOBAL BULK 5\nLIMITING POTENTIAL 6", 6 - 4 * math.exp(-5 * TRAVEL)),
        ("GLOBAL WALL -0.3\n[OPTIONS]\nDIFFUSIVITY 0", 2 * math.exp(-0.3 * 4 / 0.3 * TRAVEL)),
        ("ORDER WALL 0\nGLOBAL WALL -600\n[OPTIONS]\nDIFFUSIVITY 0", 2 - 0.6 * 4 / 0.3 * TRAVEL),
        ("[OPTIONS]\nQUALITY AGE", 2 + 24 * TRAVEL),
    ],
)
def test_plug_flow(simulate, reactions, expected):
    results = simulate(f"{PIPE}[REACTIONS]\n{reactions}", hours=4)
    assert results.quality["J"][-1] == pytest.approx(expected, rel=5e-4)


def test_a_front_stays_sharp(simulate):
    results = simulate(f"{PIPE}[TIMES]\nREPORT TIMESTEP 0:01", hours=3)
    lead = results.times - TRAVEL * 86400
    assert np.all(results.quality["J"][lead < -20] == 0)
    np.testing.assert_allclose(results.quality["J"][lead > 20], 2, rtol=1e-12)


@pytest.mark.parametrize("decay", [0, 4])
def test_stirred_tank(simulate, decay):
    results = simulate(f"{THROUGH_TANK}[REACTIONS]\nGLOBAL BULK {-decay}")
    renewal = FLOW / TANK_VOLUME
    rate = renewal + decay / 86400
    np.testing.assert_allclose(results.quality["OUT"], 3 * renewal / rate * -np.expm1(-rate * results.times), rtol=5e-4)


def test_first_in_first_out_tank_is_a_delay(simulate):
    results = simulate(f"{THROUGH_TANK}[MIXING]\nT FIFO\n[REACTIONS]\nGLOBAL BULK -1")
    delay = TANK_VOLUME / FLOW
    expected = np.where(results.times > delay, 3 * math.exp(-delay / 86400), 0)
    np.testing.assert_allclose(results.quality["OUT"], expected, rtol=5e-4)


def test_last_in_first_out_tank_is_passed_by(simulate):
    np.testing.assert_allclose(simulate(f"{THROUGH_TANK}[MIXING]\nT LIFO").quality["OUT"][1:], 3, rtol=1e-6)


def test_two_compartment_tank_stirs_only_its_inlet_zone(simulate):
    results = simulate(f"{THROUGH_TANK}[MIXING]\nT 2COMP 0.25")
    expected = 3 * -np.expm1(-FLOW / (TANK_VOLUME / 2) * results.times)
    np.testing.assert_allclose(results.quality["OUT"], expected, rtol=5e-4)


def test_overflowing_tank(method):
    results = hw.read(case_path("overflowing-tank")).simulate(quality_method=method)
    assert results.quality["T"][-1] == pytest.approx(90.03, abs=0.01)
    assert results.mass_balance.ratio == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("model", ["MIXED", "2COMP 0.3", "FIFO", "LIFO"])
def test_an_overflowing_tank_holds_no_more_than_its_volume(simulate, model):
    text = f"""
        [JUNCTIONS]\nIN 0 -10\n[TANKS]\nT 10 3 0 4 10 0 * YES\n[VALVES]\nA IN T 300 TCV 1\n[MIXING]\nT {model}
        [SOURCES]\nIN CONCEN 3\n[QUALITY]\nT 3"""
    balance = simulate(text).mass_balance
    assert balance.final == pytest.approx(3000 * TANK_VOLUME, rel=1e-4)
    assert balance.outflow == pytest.approx(3000 * (FLOW * 12 * 3600 - TANK_VOLUME / 4), rel=1e-4)


@pytest.mark.parametrize(
    ("source", "expected"),
    [("J MASS 600", 3), ("J FLOWPACED 0.5", 2.5), ("J SETPOINT 4", 4), ("J SETPOINT 1", 2), ("R SETPOINT 3", 3)],
)
def test_sources(simulate, source, expected):
    assert simulate(f"{PIPE}[SOURCES]\n{source}", hours=3).quality["J"][-1] == pytest.approx(expected, rel=1e-9)


def test_still_water_ages(simulate):
    results = simulate(f"{PIPE.replace('J 0 10', 'J 0 0')}[OPTIONS]\nQUALITY AGE", hours=5)
    np.testing.assert_allclose(results.quality["J"], results.times / 3600, atol=1e-4)


def test_water_comes_back_as_it_went_in(simulate):
    """The flow turns after an hour, when the pipe is half full of dosed water."""
    text = """
        [RESERVOIRS]\nR 50\n[JUNCTIONS]\nJ 0 10 TURN\n[PIPES]\nP R J 1000 300 100\n[PATTERNS]\nTURN -1 1 1
        [SOURCES]\nJ CONCEN 5\n[TIMES]\nREPORT TIMESTEP 0:10"""
    results = simulate(text, hours=3)
    np.testing.assert_allclose(results.quality["J"][1:12], 5, rtol=1e-9)
    np.testing.assert_allclose(results.quality["J"][13:], 0, atol=1e-9)
    assert results.mass_balance.outflow == pytest.approx(5000 * FLOW * 3600, rel=1e-4)


def test_a_pumped_loop_adds_no_volume(simulate):
    """However often water goes round, its mean age on leaving is the volume over the flow."""
    text = """
        [RESERVOIRS]\nR 50\n[JUNCTIONS]\nA 0 0\nB 0 10\n[VALVES]\nV R A 300 TCV 1\n[PUMPS]\nU A B HEAD C
        [PIPES]\nP B A 30 300 100\n[CURVES]\nC 100 1\n[OPTIONS]\nQUALITY AGE\n[TIMES]\nQUALITY TIMESTEP 0:05"""
    results = simulate(text, hours=48)
    assert results.flow["P"][-1] > 100
    assert results.quality["B"][-1] == pytest.approx(24 * TRAVEL * 0.03, rel=1e-3)


def test_long_growth_keeps_the_balance(simulate):
    text = f"{PIPE}[REACTIONS]\nGLOBAL BULK 5\n[TIMES]\nQUALITY TIMESTEP 0:01"
    assert simulate(text, hours=24 * 30).quality["J"][-1] == pytest.approx(2 * math.exp(5 * TRAVEL), rel=2e-3)
