"""What hiperwater-run prints and writes."""

import json
import subprocess
import sys

import pytest

import hiperwater as hw
from support.paths import case_path
from support.village import HALTING, UNSOLVABLE, VILLAGE


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("outputs", [[], ["net.rpt"], ["net.rpt", "net.out"]])
def test_it_takes_epanets_arguments(run, folder, outputs):
    status, out, err = run("net.inp", *outputs)
    assert (status, err) == (0, "")
    assert "4 junctions, 1 reservoir, 1 tank, 4 pipes, 1 pump, 1 valve" in out and "Simulated 6:00:00 in 7 steps" in out
    assert names(folder) == sorted(["net.inp", *outputs])


def test_options_may_stand_between_the_files(run, folder):
    assert run("net.inp", "-q", "net.rpt", "--quality-method", "dvem", "net.out") == (0, "", "")
    assert names(folder) == ["net.inp", "net.out", "net.rpt"]


def test_the_api_writes_the_same_results(run, folder):
    run("net.inp", "", "command.out")
    hw.read("net.inp").simulate(output="api.out")
    # The first 884 bytes hold the model's counts and the names of files.
    assert (folder / "api.out").read_bytes()[884:] == (folder / "command.out").read_bytes()[884:]


def test_the_json_summary(run, folder):
    run("net.inp", "--summary", "s.json", "--quality-method=dvem", "--dvem-min-step=5", "--dvem-max-elements=20")
    found = json.loads((folder / "s.json").read_text())
    expected = hw.read("net.inp").simulate(quality_method="dvem", dvem_min_step=5, dvem_max_elements=20).summary
    assert (found["format_version"], found["status"], found["quality_method"]) == (1, "completed", "dvem")
    assert (found["steps"], found["trials"], found["units"]["flow"]) == (7, expected.trials, "L/s")
    assert found["mass_balance"] == expected.mass_balance._asdict()
    assert found["energy"]["U"] == expected.energy["U"]._asdict()


def test_the_standard_output_holds_only_what_was_sent_there(run):
    _, out, err = run(case_path("island"), "--summary", "-")
    assert json.loads(out)["isolated_nodes"] == ["A", "B"] and "A and B are isolated" in err
    _, out, err = run("net.inp", "-")
    assert "Analysis begun" in out and "Simulated" in err and "Simulated" not in out


def test_a_halted_run_says_so_even_when_quiet(run, folder):
    (folder / "net.inp").write_text(HALTING)
    status, _, err = run("net.inp", "net.rpt", "net.out", "--summary", "s.json", "--quiet")
    assert status == 0 and "HALTED at 0:00:00 of 6:00:00" in err
    assert json.loads((folder / "s.json").read_text())["status"] == "halted"


def test_input_errors_are_printed_and_put_in_the_report(run, folder):
    (folder / "net.inp").write_text(VILLAGE.replace("J2 12 3", "J2 1x2 3").replace("P3 J3 J4", "P3 J3 J9"))
    status, out, err = run("net.inp", "net.rpt", "net.out", "--summary", "s.json")
    assert (status, out, names(folder)) == (1, "", ["net.inp", "net.rpt"])
    for text in (err, (folder / "net.rpt").read_text()):
        assert "Error 202: line 5" in text and "Error 203: line 15" in text and "J2 1x2 3" in text


def test_an_unsolvable_network_names_the_node_and_leaves_no_results(run, folder):
    (folder / "net.inp").write_text(UNSOLVABLE)
    status, _, err = run("net.inp", "net.rpt", "net.out")
    assert status == 1 and "error 110" in err and "at node" in err
    report = (folder / "net.rpt").read_text()
    assert "Error 110" in report and "Analysis ended" not in report
    assert names(folder) == ["net.inp", "net.rpt"]


def test_warnings_from_reading_are_shown(run, folder):
    status, _, err = run(case_path("decimal-comma"), "net.rpt")
    assert status == 0 and "decimal comma" in err and "decimal comma" in (folder / "net.rpt").read_text()


def test_a_long_id_gets_one_warning_and_only_with_a_binary_file(run):
    assert "short form" not in run(case_path("uuid-id"), "net.rpt")[1]
    assert run(case_path("uuid-id"), "net.rpt", "net.out")[1].count("1 ID in short form") == 1


def test_check_lists_problems_without_running(run, folder):
    status, out, _ = run("--check", case_path("island"), "--summary", "s.json")
    assert status == 0 and "Warning" in out and "Simulated" not in out
    assert json.loads((folder / "s.json").read_text())["status"] == "valid"
    (folder / "net.inp").write_text(VILLAGE.replace("T 50 3", "T 50 9"))
    status, out, _ = run("--check", "net.inp")
    assert status == 1 and "Error 225: line 11" in out and "Found 1 error" in out


def test_encoding_names_the_code_page(run, folder):
    (folder / "net.inp").write_bytes(case_path("island").read_text().replace("A ", "Узел ").encode("cp1251"))
    assert "Узел and B are isolated" in run("net.inp", "--encoding", "cp1251")[1]


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["a", "b", "c", "d"],
        ["net.inp", "--sum", "x"],
        ["net.inp", "--quality-method", "euler"],
        ["net.inp", "--dvem-min-step", "5"],
        ["net.inp", "--quality-method", "dvem", "--dvem-max-elements", "0"],
        ["net.inp", "net.rpt", "--check"],
        ["net.inp", "net.rpt", "-"],
    ],
)
def test_a_wrong_command_line_gives_status_2(run, folder, arguments):
    status, _, err = run(*arguments)
    assert status == 2 and "--help" in err and names(folder) == ["net.inp"]


def test_help_and_version(run):
    assert run("--version") == (0, f"hiperwater-run {hw.__version__}\n", "")
    assert all(word in run("--help")[1] for word in ("--check", "--dvem-min-step", "exit status"))


def test_a_plain_run_loads_no_heavy_package(folder):
    code = (
        "import sys; from hiperwater.cli.run import main; main(['net.inp', 'net.rpt', 'net.out', '-q']);"
        "print(*{'numpy', 'mpi4py', 'petsc4py'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "" and "net.out" in names(folder)
