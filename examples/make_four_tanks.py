"""Writes four-tanks.inp: a small town in which the valves and the tanks all feel one another.

A works on a hill feeds a western and an eastern ridge by gravity. Each ridge has a few streets and two tanks, and
supplies the lower town between them through a PRV. Whichever valve is set higher takes over the lower town's demand,
and its ridge's tanks pay for it.
"""

import math
import random
from pathlib import Path

SEED = 66
COLUMNS, ROWS = 7, 6  # of the lower town
BLOCK = 260  # metres
RIDGE_NODES = 8
DAILY = (
    *(0.45, 0.4, 0.38, 0.38, 0.45, 0.7, 1.2, 1.6, 1.55, 1.3, 1.15, 1.1),
    *(1.15, 1.1, 1.0, 1.0, 1.1, 1.3, 1.5, 1.45, 1.25, 1.05, 0.83, 0.61),
)
TANKS = {"W": ((96.0, 2.6, 13), (95.5, 2.8, 11)), "E": ((94.0, 2.6, 12), (93.5, 2.8, 10))}  # floor, level, diameter
FEEDERS = {"W": 200, "E": 200}
SETTINGS = {"W": 45, "E": 44}


class Town:
    def __init__(self) -> None:
        self.random = random.Random(SEED)
        self.places: dict[str, tuple[float, float]] = {}
        self.sections: dict[str, list[str]] = {
            name: [] for name in ("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "VALVES", "TAGS")
        }

    def between(self, low: float, high: float) -> float:
        return low + (high - low) * self.random.random()

    def add(self, section: str, *cells: object) -> None:
        self.sections[section].append(" ".join(f"{cell!s:<9}" for cell in cells).rstrip())

    def junction(self, name: str, x: float, y: float, elevation: float, demand: float, district: str) -> None:
        self.places[name] = (round(x + self.between(-35, 35)), round(y + self.between(-35, 35)))
        self.add("JUNCTIONS", name, round(elevation, 1), round(demand, 2), "daily")
        self.add("TAGS", "NODE", name, district)

    def pipe(self, start: str, end: str, diameter: int) -> None:
        length = round(1.08 * math.dist(self.places[start], self.places[end]))
        name = f"P{len(self.sections['PIPES']) + 1}"
        self.add("PIPES", name, start, end, length, diameter, round(self.between(105, 130)))


def lay_lower_town(town: Town) -> None:
    def name(column: int, row: int) -> str:
        return f"L{row * COLUMNS + column + 1}"

    for row in range(ROWS):
        for column in range(COLUMNS):
            elevation = 18 + 1.6 * row + 1.1 * abs(column - 3) + town.between(-1.5, 1.5)
            town.junction(name(column, row), column * BLOCK, row * BLOCK, elevation, town.between(0.5, 1.6), "Lower")
    for row in range(ROWS):
        for column in range(COLUMNS):
            if column:
                town.pipe(name(column - 1, row), name(column, row), 150 if row == 3 else 100)
            if row and (column % 2 == 0 or town.random.random() < 0.4):
                town.pipe(name(column, row - 1), name(column, row), 150 if column % 3 == 0 else 100)


def lay_ridge(town: Town, side: str, district: str, outward: int) -> None:
    edge = (COLUMNS - 1) * BLOCK * (outward > 0)
    for index in range(RIDGE_NODES):
        column, row = divmod(index, RIDGE_NODES // 2)
        x, y = edge + outward * (2 + column) * BLOCK, (2 + row) * BLOCK
        elevation = 50 + 7 * column + 2 * row + town.between(-2, 2)
        town.junction(f"{side}{index + 1}", x, y, elevation, town.between(0.4, 1.2), district)
    for start, end in ((1, 2), (2, 3), (3, 4), (5, 6), (6, 7), (7, 8), (1, 5), (2, 6), (4, 8)):
        town.pipe(f"{side}{start}", f"{side}{end}", 200)
    for index, (floor, level, diameter) in enumerate(TANKS[side]):
        tank = f"{district}{index + 1}"
        town.places[tank] = (edge + outward * 4 * BLOCK, (5 - 3 * index) * BLOCK)
        town.add("TANKS", tank, floor, level, 0.3, 5.5, diameter, 0)
        town.pipe(f"{side}{8 - 3 * index}", tank, 200)
    town.pipe("Fork", f"{side}4", FEEDERS[side])
    inlet = f"{side}{RIDGE_NODES + 1}"
    town.junction(inlet, edge + outward * 0.3 * BLOCK, 3 * BLOCK, 28, 0, "Lower")
    town.pipe(f"{side}2", inlet, 200)
    town.add(
        "VALVES",
        f"PRV-{district}",
        inlet,
        f"L{3 * COLUMNS + 1 + (COLUMNS - 1) * (outward > 0)}",
        200,
        "PRV",
        SETTINGS[side],
        0,
    )


def four_tanks_text() -> str:
    town = Town()
    middle = (COLUMNS - 1) * BLOCK // 2
    town.places["Works"] = (middle, 10 * BLOCK)
    town.add("RESERVOIRS", "Works", 110)
    town.junction("Fork", middle, 8 * BLOCK, 78, 0, "West")
    town.pipe("Works", "Fork", 300)
    lay_lower_town(town)
    lay_ridge(town, "W", "West", -1)
    lay_ridge(town, "E", "East", 1)
    sections = {
        "TITLE": ["Four tanks and two interacting PRVs. An invented town, written by make_four_tanks.py."],
        **town.sections,
        "PATTERNS": [f"daily {' '.join(map(str, DAILY[hour : hour + 12]))}" for hour in (0, 12)],
        "TIMES": ["DURATION 24:00", "HYDRAULIC TIMESTEP 1:00", "PATTERN TIMESTEP 1:00", "REPORT TIMESTEP 1:00"],
        "OPTIONS": ["UNITS LPS", "HEADLOSS H-W"],
        "COORDINATES": [f"{name:<9} {x:<9} {y}" for name, (x, y) in town.places.items()],
    }
    return (
        "".join(f"[{name}]\n" + "".join(f"{line}\n" for line in lines) + "\n" for name, lines in sections.items())
        + "[END]\n"
    )


if __name__ == "__main__":
    Path(__file__).with_name("four-tanks.inp").write_text(four_tanks_text(), encoding="utf-8")
