"""Write town.inp, an invented town of 1,241 nodes and 1,345 pipes: python examples/make_town.py [FILE]

A pump lifts treated water from the river to a tank on the hill. A trunk main runs down from there and feeds three
sectors, each through a pressure-reducing valve that is set higher than its customers need. Nodes and links are
tagged with their sector. The seed is fixed, so the file is the same every time.
"""

from __future__ import annotations

import heapq
import math
import random
import sys
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

Point = tuple[float, float]
Cell = tuple[int, int]
Street = tuple[Cell, Cell]

SEED = 1241
SPACING = 70.0  # metres between junctions along a street
BLOCK = 5  # streets from one distribution main to the next
DIAMETERS = (80, 100, 150, 200, 250, 300)
PEAK_FACTOR = 1.8
# fmt: off
PATTERNS = {
    "homes": (38, 30, 27, 27, 34, 62, 128, 176, 164, 134, 116, 110,
              114, 108, 98, 98, 110, 134, 156, 152, 132, 112, 84, 56),
    "shops": (25, 22, 22, 22, 25, 35, 60, 105, 160, 185, 190, 190,
              195, 190, 180, 175, 160, 135, 100, 75, 55, 40, 30, 24),
    "works": (60, 60, 60, 60, 60, 75, 125, 135, 135, 135, 135, 135,
              120, 135, 135, 135, 130, 110, 85, 80, 75, 60, 60, 60),
    "tariff": (60,) * 7 + (115,) * 10 + (150,) * 3 + (115,) * 3 + (60,),
}
# fmt: on


@dataclass(frozen=True)
class Sector:
    name: str
    junctions: int
    loops: int
    bearings: tuple[float, float]  # of its two sides from the market square, in degrees
    street_angle: float
    trunk_node: str
    setting: float
    trade: str
    trade_share: float


SECTORS = (
    Sector("Hillside", 372, 31, (-25, 80), 8, "M13", 52, "shops", 0.03),
    Sector("Centre", 468, 47, (80, 205), -17, "M15", 54, "shops", 0.16),
    Sector("Riverside", 380, 31, (205, 335), 33, "M19", 48, "works", 0.05),
)


@dataclass
class Town:
    rng: random.Random
    places: dict[str, Point] = field(default_factory=dict)
    rows: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def add(self, section: str, *values: object) -> None:
        self.rows[section].append(" ".join(f"{value!s:<9}" for value in values).rstrip())

    def between(self, low: float, high: float) -> float:
        return low + (high - low) * self.rng.random()

    def place(self, name: str, point: Point) -> None:
        self.places[name] = point
        self.add("COORDINATES", name, f"{point[0] + 3000:.1f}", f"{point[1] + 3000:.1f}")

    def junction(self, name: str, point: Point, tag: str, demand: float = 0, pattern: str = "") -> None:
        self.place(name, point)
        self.add("JUNCTIONS", name, f"{ground(point):.1f}", f"{demand:.3f}" if demand else 0, pattern)
        self.add("TAGS", "NODE", name, tag)
        self.add("QUALITY", name, 0.5)

    def pipe(self, start: str, end: str, diameter: int, roughness: float, tag: str) -> None:
        name = f"P{len(self.rows['PIPES']) + 1}"
        length = math.dist(self.places[start], self.places[end]) * self.between(1.0, 1.06)
        self.add("PIPES", name, start, end, f"{length:.1f}", diameter, round(roughness))
        self.add("TAGS", "LINK", name, tag)


def ground(point: Point) -> float:
    """Elevation: a slope up from the river in the south, a hill to the north, and some undulation."""
    x, y = point
    hill = 62 * math.exp(-(math.dist(point, (330, 1950)) ** 2) / 270**2)
    return 30 + 0.006 * y + 0.002 * x + hill + 2 * math.sin(x / 310) * math.cos(y / 270)


def polar(radius: float, degrees: float) -> Point:
    return radius * math.cos(math.radians(degrees)), radius * math.sin(math.radians(degrees))


def position(sector: Sector, cell: Cell) -> Point:
    """A sector's streets are a lattice, turned and gently bent."""
    (ax, ay), (bx, by) = polar(SPACING, sector.street_angle), polar(SPACING, sector.street_angle + 90)
    x, y = cell[0] * ax + cell[1] * bx, cell[0] * ay + cell[1] * by
    return x + 55 * math.sin(y / 330 + 1), y + 45 * math.sin(x / 290)


def remoteness(sector: Sector, cell: Cell) -> float:
    """How late the town grew to a cell. It never grows into the roads between sectors."""
    x, y = position(sector, cell)
    radius, bearing = math.hypot(x, y), math.atan2(y, x)
    first, last = sector.bearings
    turn = (math.degrees(bearing) - first) % 360
    if radius * math.radians(min(turn, last - first - turn)) < 35:
        return math.inf
    return radius / (1 + 0.16 * math.sin(3 * bearing + 2.2) + 0.09 * math.sin(7 * bearing))


def neighbours(cell: Cell) -> list[Cell]:
    return [(cell[0] + i, cell[1] + j) for i, j in ((1, 0), (0, 1), (-1, 0), (0, -1))]


def grow(sector: Sector) -> list[Cell]:
    seed = min(((i, j) for i in range(-4, 5) for j in range(-4, 5)), key=lambda cell: remoteness(sector, cell))
    cells: list[Cell] = []
    frontier, seen = [(0.0, seed)], {seed}
    while len(cells) < sector.junctions:
        cells.append(heapq.heappop(frontier)[1])
        for cell in neighbours(cells[-1]):
            if cell not in seen:
                seen.add(cell)
                heapq.heappush(frontier, (remoteness(sector, cell), cell))
    return sorted(cells)


def is_main(street: Street) -> bool:
    (i, j), (k, _) = street
    return (i if i == k else j) % BLOCK == 0


def lay_streets(sector: Sector, cells: list[Cell], rng: random.Random) -> list[Street]:
    """Mains around each block and parallel side streets within it, of which some go through and the rest end."""
    runs_north: dict[Cell, bool] = defaultdict(lambda: rng.random() < 0.5)

    def rank(street: Street) -> float:
        (i, j), (k, _) = street
        return 0 if is_main(street) else 1 + (runs_north[i // BLOCK, j // BLOCK] != (i == k)) + rng.random()

    group = {cell: cell for cell in cells}

    def root(cell: Cell) -> Cell:
        while group[cell] != cell:
            cell = group[cell]
        return cell

    tree: list[Street] = []
    loops: list[Street] = []
    for a, b in sorted(((cell, other) for cell in cells for other in neighbours(cell)[:2] if other in group), key=rank):
        (loops if root(a) == root(b) else tree).append((a, b))
        group[root(a)] = root(b)
    return sorted(tree + loops[: sector.loops])


def design_flows(streets: list[Street], inlet: Cell, demands: dict[Cell, float]) -> dict[Street, float]:
    """Each street's flow if water kept to the mains as far as it could."""
    touching: dict[Cell, list[Street]] = defaultdict(list)
    for street in streets:
        for cell in street:
            touching[cell].append(street)
    feeder: dict[Cell, Street] = {}
    frontier = [(0, inlet, (inlet, inlet))]
    while frontier:
        cost, cell, street = heapq.heappop(frontier)
        if cell not in feeder:
            feeder[cell] = street
            for onward in touching[cell]:
                heapq.heappush(frontier, (cost + (1 if is_main(onward) else 4), onward[onward[0] == cell], onward))
    carried, flows = dict(demands), dict.fromkeys(streets, 0.0)
    for cell, street in reversed(list(feeder.items())[1:]):
        flows[street] = carried[cell]
        carried[street[street[0] == cell]] += carried[cell]
    return flows


def diameter_for(flow: float, least: int) -> int:
    """The smallest size that keeps the peak velocity under 0.8 m/s."""
    needed = 1000 * math.sqrt(PEAK_FACTOR * flow / 1000 / 0.8 * 4 / math.pi)
    return next((size for size in DIAMETERS if size >= max(needed, least)), DIAMETERS[-1])


def build_sector(town: Town, sector: Sector) -> None:
    cells = grow(sector)
    streets = lay_streets(sector, cells, town.rng)
    on_mains = sorted({cell for street in streets if is_main(street) for cell in street})
    inlet = min(on_mains, key=lambda cell: math.dist(position(sector, cell), town.places[sector.trunk_node]))
    names = {cell: f"{sector.name[0]}{number}" for number, cell in enumerate(cells, 1)}
    demands = {}
    for cell in cells:
        x, y = position(sector, cell)
        trade = town.rng.random() < sector.trade_share
        size = {"shops": 0.1, "works": 0.4}[sector.trade] if trade else 0.045
        demands[cell] = 0 if cell == inlet or town.rng.random() < 0.08 else size * town.between(0.3, 1.7)
        pattern = (sector.trade if trade else "homes") if demands[cell] else ""
        point = x + town.between(-7, 7), y + town.between(-7, 7)
        town.junction(names[cell], point, sector.name, demands[cell], pattern)
    for street, flow in design_flows(streets, inlet, demands).items():
        newness = min(remoteness(sector, street[0]) / 1400, 1)
        roughness = 95 + 40 * newness + town.between(-5, 5)
        diameter = diameter_for(flow, 100 if is_main(street) else 80)
        town.pipe(names[street[0]], names[street[1]], diameter, roughness, sector.name)
    valve = f"PRV-{sector.name}"
    town.add("VALVES", f"{valve:<13}", sector.trunk_node, names[inlet], 200, "PRV", sector.setting, 0)
    town.add("TAGS", "LINK", valve, sector.name)


def build_supply(town: Town) -> None:
    """The works, a rising main up the west of the hill, and the trunk main down into town."""
    rising = [(-1900, 250), (-1830, 640), (-1640, 1000), (-1330, 1330), (-950, 1600), (-520, 1800), (-90, 1920)]
    trunk = [polar(radius, 80) for radius in (1750, 1500, 1250, 1000, 800, 620, 440, 270, 120, 0)]
    points = [*rising, *trunk, polar(150, 205), polar(330, 205)]
    names = [f"M{number}" for number in range(1, len(points) + 1)]
    for name, point in zip(names, points, strict=True):
        town.junction(name, point, "Trunk")
    town.place("Works", (-1930, 130))
    town.place("Hilltop", (330, 1950))
    for start, end in pairwise([*names[: len(rising)], "Hilltop", *names[len(rising) :]]):
        town.pipe(start, end, 400 if start in ("Hilltop", *names[7:14]) else 300, 130, "Trunk")
    town.add("RESERVOIRS", "Works", 30)
    town.add("TANKS", "Hilltop", 104, 3.5, 0.5, 6, 24, 0)
    town.add("PUMPS", "Lift", "Works", "M1", "HEAD duty")
    town.add("QUALITY", "Works", 0.8)
    town.add("QUALITY", "Hilltop", 0.6)
    for flow, head in ((0, 118), (105, 97), (170, 62)):
        town.add("CURVES", "duty", flow, head)


HEADINGS = {
    "JUNCTIONS": "ID Elevation Demand Pattern",
    "RESERVOIRS": "ID Head",
    "TANKS": "ID Elevation Level Minimum Maximum Diameter MinVolume",
    "PIPES": "ID From To Length Diameter Roughness",
    "PUMPS": "ID From To Curve",
    "VALVES": "ID From To Diameter Type Setting MinorLoss",
    "TAGS": "Kind ID Sector",
    "PATTERNS": "ID Factors",
    "CURVES": "ID Flow Head",
    "QUALITY": "Node Chlorine",
    "COORDINATES": "Node X Y",
}
OPENING = """[TITLE]
Example town
An invented town: one pump, one tank and three sectors, each behind a PRV
"""
CLOSING = """[CONTROLS]
LINK Lift OPEN IF NODE Hilltop BELOW 3
LINK Lift CLOSED IF NODE Hilltop ABOVE 5.5

[ENERGY]
GLOBAL EFFICIENCY 76
GLOBAL PRICE 0.18
GLOBAL PATTERN tariff

[REACTIONS]
GLOBAL BULK -0.4
GLOBAL WALL -0.03

[TIMES]
DURATION 24:00
HYDRAULIC TIMESTEP 1:00
QUALITY TIMESTEP 0:05
PATTERN TIMESTEP 1:00
REPORT TIMESTEP 1:00

[REPORT]
STATUS YES
ENERGY YES

[OPTIONS]
UNITS LPS
HEADLOSS H-W
QUALITY Chlorine mg/L

[END]
"""


def town_text() -> str:
    town = Town(random.Random(SEED))
    build_supply(town)
    for sector in SECTORS:
        build_sector(town, sector)
    for name, percents in PATTERNS.items():
        for half in (percents[:12], percents[12:]):
            town.add("PATTERNS", name, " ".join(f"{percent / 100:.2f}" for percent in half))
    sections = []
    for name, heading in HEADINGS.items():
        comment = " ".join(f"{word:<9}" for word in f";{heading}".split()).rstrip()
        sections.append("\n".join([f"[{name}]", comment, *town.rows[name], ""]))
    return "\n".join([OPENING, *sections, CLOSING])


if __name__ == "__main__":
    Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name("town.inp")).write_text(town_text())
