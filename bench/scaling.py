"""Time and peak memory of the command as the network grows, and with ten times the duration."""

import statistics
from collections.abc import Iterator

from bench.common import COMMAND, Options, Table, answers, grids, one_core, run_process, seconds_text

COLUMNS = ("Network", "Links", "Hours", "Time", "ns for a link and step", "Peak MB", "Bytes for a link", "Answers")


def measure(table: Table, options: Options, name: str, hours: int, quality: bool) -> None:
    network, report, output = (options.folder / f"scaling.{suffix}" for suffix in ("inp", "rpt", "out"))
    grids.write(name, network, hours=hours, quality=quality)
    runs = []
    for _ in range(min(options.repeats, 3)):
        output.unlink(missing_ok=True)
        runs.append(run_process([*COMMAND, network, report, output]))
    seconds, peak = statistics.median(run.seconds for run in runs), max(run.peak_bytes for run in runs)
    series = answers.read_output(output)
    periods, links = series["flow"].shape
    problem = answers.imbalance(series) if periods == hours + 1 else "stopped early"
    costs = seconds_text(seconds), round(1e9 * seconds / links / periods), round(peak / 1e6), peak // links
    table.add(name, links, hours, *costs, table.verdict(problem))
    output.unlink()


def run(options: Options) -> Iterator[Table]:
    method = (
        "`hiperwater-run` with its output file, on one core, Python's start-up included. Peak memory is the largest "
        "resident size. Answers agree if supply equals demand in every period."
    )
    names = ("test1",) if options.quick else ("test3", "town250k", "town1m")
    cases = [*((name, 24) for name in names), (names[0], 240)]
    with one_core():
        for title, quality in (("Growth of a hydraulic run", False), ("Growth of a run with water quality", True)):
            table = Table(title, method, COLUMNS)
            for name, hours in cases:
                measure(table, options, name, hours, quality)
            yield table
