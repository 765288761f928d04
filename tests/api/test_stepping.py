"""Runs taken step by step, with changes between the steps."""

import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hiperwater as hw


def test_steps_match_a_whole_run_and_stay_valid(network):
    expected = network.simulate(fields="all", every_step=True)
    run = network.steps(fields="all", every_step=True)
    with pytest.raises(hw.InputError, match="every step"):
        _ = run.results
    steps = list(run)
    assert [step.time for step in steps] == expected.times.tolist()
    assert [step.duration for step in steps] == [3600] * 6 + [0]
    for field in expected.fields:
        assert_array_equal([step[field] for step in steps], expected[field], err_msg=field)
        assert_array_equal(run.results[field], expected[field], err_msg=field)
    assert run.results.summary == expected.summary


def test_changes_act_as_controls_at_the_next_step_would(network, text_of):
    original = text_of(network)
    with network.steps() as run:
        for step in run:
            if step.time == 3600:
                run.set_setting("V", 30)
                run.set_setting("U", 1.1)
            if step.time == 3 * 3600:
                run.set_status("P4", "closed")
    assert text_of(network) == original
    network.controls += ["LINK V 30 AT TIME 2", "LINK U 1.1 AT TIME 2", "LINK P4 CLOSED AT TIME 4"]
    expected = network.simulate()
    for field in ("head", "flow", "setting", "status", "quality"):
        assert_allclose(run.results[field], expected[field], rtol=1e-6, atol=1e-6, err_msg=field)


def test_changes_before_the_first_step_count(network):
    run = network.steps()
    run.set_level("T", 6)
    run.set_setting("V", 20)
    step = next(run)
    assert_allclose(step.pressure[["T", "J3"]], [6, 20], atol=1e-3)


def test_a_run_follows_edits_of_the_network(network):
    steps = []
    for step in network.steps():
        steps.append(step)
        if step.time == 3600:
            network.node("J2").demand = 9
            network.node("J3").elevation = 7
            network.link("P3").diameter = 200
            network.controls.append("LINK P4 CLOSED AT TIME 3")
            network.times.duration = "8:00"
    assert [round(step.demand["J2"], 9) for step in steps] == [3, 3] + [9] * 7
    assert_allclose([step.pressure["J3"] for step in steps], 25, atol=1e-3)
    assert steps[1].velocity["P3"] == pytest.approx(4 * steps[5].velocity["P3"], rel=1e-4)
    assert [step.flow["P4"] == 0 for step in steps] == [False] * 3 + [True] * 6


def test_quality_follows_a_new_source(network):
    for step in network.steps():
        if step.time == 3600:
            network.node("J1").source_type = "setpoint"
            network.node("J1").source_strength = 5
    assert step.quality["J1"] == pytest.approx(5)


@pytest.mark.parametrize(
    "edit",
    [
        lambda network: network.add_junction("J5", elevation=0),
        lambda network: network.remove_link("P4"),
        lambda network: network.link("P4").connect("J1", "T"),
        lambda network: network.convert_units("GPM"),
        lambda network: setattr(network.options, "quality", "age"),
    ],
)
def test_what_a_run_cannot_follow_waits_until_it_is_closed(network, edit):
    with network.steps() as run:
        next(run)
        with pytest.raises(hw.InputError, match="while a run"):
            edit(network)
    edit(network)
    assert list(run) == []


def test_an_abandoned_run_lets_go_of_the_network(network):
    for _ in network.steps():
        break
    network.remove_link("P4")
    assert "P4" not in network.links


def test_an_edit_that_spoils_the_model_ends_the_run(network):
    run = network.steps()
    next(run)
    network.node("T").min_level = 20
    with pytest.raises(hw.InputError, match="tank T"):
        next(run)
    assert list(run) == []


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("set_setting", ("P1", 1), "no setting"),
        ("set_setting", ("U", -1), "link U"),
        ("set_setting", ("V", float("nan")), "finite"),
        ("set_setting", ("W", 1), "no link 'W'"),
        ("set_status", ("V", "ajar"), "cannot be 'ajar'"),
        ("set_status", ("P1", "active"), "only a valve"),
        ("set_level", ("R", 1), "not a tank"),
        ("set_level", ("T", 9), "from 0.5 to 8"),
    ],
)
def test_bad_changes_are_refused(network, method, arguments, message):
    with pytest.raises(hw.InputError, match=message):
        getattr(network.steps(), method)(*arguments)


def test_a_steps_values_cannot_be_written(network):
    with pytest.raises(ValueError, match="read-only"):
        next(network.steps()).demand.values[0] = 1


def test_a_step_says_which_fields_it_has(network):
    step = next(network.steps(quality="none"))
    assert "pressure" in step and "quality" not in step and "J1" not in step
