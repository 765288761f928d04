"""DVEM approaches the Lagrangian answer, and the vector code changes no answer."""

import numpy as np
import pytest

import hiperwater as hw
from support.paths import network_path
from support.quality import random_model

FINE = "[OPTIONS]\nTOLERANCE 1e-6\n[TIMES]\nQUALITY TIMESTEP 2 SEC\n"
DECAY = "[REACTIONS]\nGLOBAL BULK -0.6\nGLOBAL WALL -0.2\n[SOURCES]\nJ6 FLOWPACED 0.5 DOSE\n"


def quality(path, text, **options):
    path.write_text(text)
    results = hw.read(path).simulate(fields=["quality"], **options)
    assert results.mass_balance.ratio == pytest.approx(1, abs=1e-9)
    return np.asarray(results.quality)


def assert_converges(path, text, **options):
    exact = quality(path, text + FINE, **options)
    errors = []
    for step, elements in ((240, 20), (40, 120), (6, 800)):
        found = quality(path, text, quality_method="dvem", dvem_min_step=step, dvem_max_elements=elements, **options)
        errors.append(np.abs(found - exact).mean() / exact.mean())
    assert errors[1] < errors[0] / 2
    assert errors[2] < errors[1] / 2
    assert errors[2] < 2e-3


def test_convergence_on_net3(tmp_path):
    assert_converges(tmp_path / "model.inp", network_path("Net3").read_text().replace("[END]", ""), duration=24 * 3600)


@pytest.mark.parametrize(
    ("sections", "loop"),
    [
        (DECAY + "[MIXING]\nT FIFO\n", False),
        (DECAY + "[MIXING]\nT 2COMP 0.2\n", True),
        ("[OPTIONS]\nQUALITY AGE\n", False),
        ("[OPTIONS]\nQUALITY TRACE J13\n", True),
    ],
)
@pytest.mark.filterwarnings("ignore:pump RETURN")
def test_convergence_on_random_networks(tmp_path, sections, loop):
    assert_converges(tmp_path / "model.inp", random_model(2, sections, loop=loop), duration=20 * 3600)


def test_steps_under_a_second(tmp_path):
    path, text = tmp_path / "model.inp", random_model(2, DECAY).replace(" 3 ", " 0.01 ")
    found = quality(path, text, quality_method="dvem", dvem_min_step=0.3, dvem_max_elements=2000, duration=7200)
    exact = quality(path, text + FINE, duration=7200)
    assert np.abs(found - exact).mean() < 1e-3 * exact.mean()


@pytest.mark.parametrize("method", ["lagrangian", "dvem"])
@pytest.mark.parametrize("orders", ["", "[REACTIONS]\nORDER BULK 2\nORDER WALL 0\n"])
def test_portable_code_agrees(tmp_path, monkeypatch, method, orders):
    text = random_model(4, DECAY + orders + "[OPTIONS]\nTOLERANCE 1e-9\n")
    widest = quality(tmp_path / "model.inp", text, quality_method=method)
    monkeypatch.setenv("HIPERWATER_ISA", "portable")
    np.testing.assert_allclose(quality(tmp_path / "model.inp", text, quality_method=method), widest, atol=1e-6)
