"""Seeded networks that mix every hydraulic feature, in any units: `random_network(seed)` gives the .inp text.

Sizes are drawn in metres and L/s and converted, so that each is a working network whatever its units.
"""

import random

FLOW_IN_A_LITRE_A_SECOND = {
    "CFS": 0.0353,
    "GPM": 15.85,
    "MGD": 0.0228,
    "IMGD": 0.019,
    "AFD": 0.07,
    "LPS": 1,
    "LPM": 60,
    "MLD": 0.0864,
    "CMH": 3.6,
    "CMD": 86.4,
    "CMS": 0.001,
}
PRESSURE_IN_A_METRE = {"PSI": 1.42, "KPA": 9.8, "METERS": 1, "BAR": 0.098, "FEET": 3.28}
ROUGHNESS = {"H-W": (80, 140), "D-W": (0.02, 2), "C-M": (0.009, 0.016)}
VALVES = ("PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV")


class _Draft:
    def __init__(self, seed):
        self.random = rng = random.Random(seed)
        self.sections = {name: [] for name in ("OPTIONS", "JUNCTIONS", "RESERVOIRS", "TANKS")}
        units, pressure, self.law = (
            rng.choice(list(t)) for t in (FLOW_IN_A_LITRE_A_SECOND, PRESSURE_IN_A_METRE, ROUGHNESS)
        )
        self.metric = units in ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS")
        self.flow, self.pressure = FLOW_IN_A_LITRE_A_SECOND[units], PRESSURE_IN_A_METRE[pressure]
        self.length, self.diameter = (1, 1) if self.metric else (3.28, 0.0394)
        self.add("OPTIONS", "UNITS", units)
        self.add("OPTIONS", "PRESSURE", pressure)
        self.add("OPTIONS", "HEADLOSS", self.law)
        self.junctions, self.pipes, self.spare_pipes, self.valves = [], [], [], {}

    def add(self, section, *words):
        line = " ".join(f"{word:.6g}" if isinstance(word, float) else str(word) for word in words)
        self.sections.setdefault(section, []).append(line)

    def chance(self, probability):
        return self.random.random() < probability

    def between(self, low, high, unit=1):
        return self.random.uniform(low, high) * unit

    def curve(self, name, points, x_unit, y_unit):
        for x, y in points:
            self.add("CURVES", name, float(x * x_unit), float(y * y_unit))
        return name

    def junction(self, demand=True):
        name = f"J{len(self.junctions)}"
        self.junctions.append(name)
        base = self.between(0.1, 1.5, self.flow) if demand and self.chance(0.8) else 0
        self.add("JUNCTIONS", name, self.between(0, 15, self.length), base, self.random.choice(("", "day", "night")))
        return name

    def pipe(self, a, b, size=None, status="OPEN"):
        name = f"P{len(self.pipes)}"
        self.pipes.append(name)
        size = (size or self.random.choice((100, 150, 200))) * self.diameter
        ends = (a, b) if status == "CV" or self.chance(0.5) else (b, a)
        minor = self.between(0.5, 5) if self.chance(0.2) else 0
        self.add(
            "PIPES",
            name,
            *ends,
            self.between(50, 400, self.length),
            float(size),
            self.between(*ROUGHNESS[self.law]),
            minor,
            status,
        )
        return name


def _add_streets(draft):
    """A random tree, long in places, and loops across it."""
    rng = draft.random
    nodes = [draft.junction()]
    for _ in range(rng.randint(8, 45)):
        parent = nodes[-1] if draft.chance(0.5) else rng.choice(nodes)
        nodes.append(draft.junction())
        draft.pipe(parent, nodes[-1], size=200)
    for _ in range(rng.randint(1, len(nodes) // 3)):
        status = rng.choice(("OPEN",) * 6 + ("CV", "CLOSED"))
        name = draft.pipe(*rng.sample(nodes, 2), status=status)
        if status != "CV":
            draft.spare_pipes.append(name)
    return nodes


def _add_supply(draft, nodes):
    rng = draft.random
    draft.add("RESERVOIRS", "High", draft.between(66, 72, draft.length), "tide" if draft.chance(0.3) else "")
    draft.pipe("High", nodes[0], size=150)
    draft.add("RESERVOIRS", "Well", draft.between(5, 15, draft.length))
    shapes = {
        "one": [(20, 60)],
        "three": [(0, 85), (20, 62), (35, 25)],
        "many": [(0, 85), (10, 76), (20, 62), (30, 40), (40, 10)],
    }
    # EPANET converts a power in kW twice, so only US models get one.
    shape = rng.choice([*shapes] + ([] if draft.metric else ["power"]))
    law = ("POWER", 12) if shape == "power" else ("HEAD", draft.curve(shape, shapes[shape], draft.flow, draft.length))
    speed = rng.choice(((), (), ("SPEED", draft.between(0.95, 1.15)), ("PATTERN", "speed")))
    draft.add("PUMPS", "Pump", "Well", rng.choice(nodes), *law, *speed)
    draft.add("ENERGY", "GLOBAL PRICE", 0.12)
    draft.add("ENERGY", "DEMAND CHARGE", 3)
    if draft.chance(0.5):
        draft.add("ENERGY", "PUMP Pump EFFIC", draft.curve("efficiency", [(5, 40), (20, 80), (40, 55)], draft.flow, 1))
        draft.add("ENERGY", rng.choice(("GLOBAL", "PUMP Pump")), "PATTERN night")
    levels = (float(level * draft.length) for level in (60, 3, 0.5, 6))
    curve = "*"
    if draft.chance(0.3):
        curve = draft.curve("volume", [(0, 0), (2, 100), (4, 320), (7, 500)], draft.length, draft.length**3)
    draft.add("TANKS", "Tank", *levels, draft.between(8, 16, draft.length), 0, curve, rng.choice(("NO", "NO", "YES")))
    draft.pipe("Tank", rng.choice(nodes), size=200)


def _add_valve(draft, kind, nodes):
    """On a by-pass between two streets, or for a PRV before a zone of its own."""
    name, (a, b) = f"V{len(draft.valves)}", draft.random.sample(nodes, 2)
    inlet, outlet = draft.junction(demand=False), draft.junction()
    draft.pipe(a, inlet)
    draft.pipe(outlet, draft.junction() if kind in ("PRV", "PBV") and draft.chance(0.8) else b)
    draw = {
        "PRV": lambda: draft.between(25, 55, draft.pressure),
        "PSV": lambda: draft.between(45, 62, draft.pressure),
        "PBV": lambda: draft.between(0.5, 3, draft.pressure),
        "FCV": lambda: draft.between(0.2, 2, draft.flow),
        "TCV": lambda: draft.between(1, 200),
        "PCV": lambda: draft.between(10, 100),
    }.get(kind)
    setting = draw() if draw else draft.curve(name, [(0, 0), (2, 0.5), (10, 6)], draft.flow, draft.length)
    opening = draft.curve(name, [(0, 0), (50, 20), (100, 100)], 1, 1) if kind == "PCV" and draft.chance(0.5) else ""
    minor = draft.between(0.2, 3) if kind == "PCV" or draft.chance(0.5) else 0
    draft.add("VALVES", name, inlet, outlet, 100.0 * draft.diameter, kind, setting, minor, opening)
    draft.valves[name] = draw
    if draft.chance(0.1):
        draft.add("STATUS", name, "OPEN")


def _add_outlets(draft, nodes):
    rng = draft.random
    for node in rng.sample(nodes, 3):
        draft.add("DEMANDS", node, draft.between(0.1, 1, draft.flow), "day")
        draft.add("DEMANDS", node, draft.between(-0.5, 1, draft.flow), "night")
    if draft.chance(0.3):
        draft.add("OPTIONS", "EMITTER EXPONENT", rng.choice((0.5, 0.8, 1.0)))
        draft.add("OPTIONS", "BACKFLOW ALLOWED", rng.choice(("YES", "NO")))
        for node in rng.sample(nodes, 4):
            draft.add("EMITTERS", node, draft.between(0.005, 0.03, draft.flow))
    if draft.chance(0.25):
        for pipe in rng.sample(draft.pipes, 5):
            draft.add("LEAKAGE", pipe, draft.between(0.5, 3), rng.choice((0, draft.between(0.01, 0.05))))
    if draft.chance(0.25):
        draft.add("OPTIONS", "DEMAND MODEL PDA")
        draft.add("OPTIONS", "MINIMUM PRESSURE", draft.between(0, 20, draft.pressure))
        draft.add("OPTIONS", "REQUIRED PRESSURE", draft.between(40, 60, draft.pressure))


def _add_controls(draft, nodes):
    rng = draft.random
    low, high = draft.between(1, 2.5, draft.length), draft.between(4, 5.5, draft.length)
    if draft.chance(0.5):
        draft.add("CONTROLS", "LINK Pump OPEN IF NODE Tank BELOW", low)
        draft.add("CONTROLS", "LINK Pump CLOSED IF NODE Tank ABOVE", high)
    elif draft.chance(0.7):
        draft.add("RULES", "RULE stop\nIF TANK Tank LEVEL ABOVE", high, "\nOR TANK Tank FILLTIME < 0.5")
        draft.add("RULES", "THEN PUMP Pump STATUS IS CLOSED\nPRIORITY 2")
        draft.add("RULES", "RULE start\nIF TANK Tank LEVEL BELOW", low, "\nOR SYSTEM CLOCKTIME = 3 AM")
        draft.add("RULES", "AND PUMP Pump STATUS IS CLOSED\nTHEN PUMP Pump SETTING IS 1.05")
    for pipe in draft.spare_pipes[:2]:
        if draft.chance(0.5):
            draft.add("CONTROLS", "LINK", pipe, "CLOSED AT TIME", f"{rng.randint(0, 9)}:{rng.randint(10, 59)}")
            draft.add("CONTROLS", "LINK", pipe, "OPEN AT CLOCKTIME", rng.randint(1, 11), "PM")
        elif draft.chance(0.5):
            draft.add(
                "CONTROLS",
                "LINK",
                pipe,
                "OPEN IF NODE",
                rng.choice(nodes),
                "BELOW",
                draft.between(45, 60, draft.pressure),
            )
        else:
            draft.add("RULES", f"RULE {pipe}\nIF SYSTEM DEMAND >", 0.6 * len(nodes) * draft.flow)
            draft.add("RULES", "AND JUNCTION", rng.choice(nodes), "PRESSURE >=", 30.0 * draft.pressure)
            draft.add("RULES", f"THEN PIPE {pipe} STATUS IS OPEN\nELSE PIPE {pipe} STATUS IS CLOSED")
    for valve, draw in draft.valves.items():
        if draw and draft.chance(0.3):
            draft.add("CONTROLS", "LINK", valve, draw(), "AT TIME", rng.randint(1, 20))
        elif draw and draft.chance(0.3):
            draft.add(
                "RULES", f"RULE {valve}\nIF SYSTEM TIME >= {rng.randint(1, 20)}\nTHEN VALVE {valve} SETTING IS", draw()
            )


def _add_options(draft):
    rng = draft.random
    for name, low, high in (("day", 0.4, 1.8), ("night", 0.2, 1.2), ("tide", 0.97, 1.03), ("speed", 0.9, 1.1)):
        draft.add("PATTERNS", name, *(draft.between(low, high) for _ in range(rng.randint(3, 12))))
    draft.add("TIMES", "DURATION", rng.choice((0, 24, 24, 24, 30.5)))
    draft.add("TIMES", "HYDRAULIC TIMESTEP", rng.choice(("1:00", "0:25")))
    draft.add("TIMES", "PATTERN TIMESTEP", rng.choice((1, 2)))
    draft.add("TIMES", "PATTERN START", rng.choice((0, 0, 1.5)))
    draft.add("TIMES", "START CLOCKTIME", rng.choice(("12 AM", "7 AM")))
    draft.add("OPTIONS", "UNBALANCED CONTINUE 10")
    extras = ("DAMPLIMIT 0.05", "HEADERROR 0.001", f"FLOWCHANGE {0.01 * draft.flow}", "SPECIFIC GRAVITY 1.1")
    for option in (*extras, "VISCOSITY 1.4", "DEMAND MULTIPLIER 1.3", "PATTERN day", "CHECKFREQ 3"):
        if draft.chance(0.15):
            draft.add("OPTIONS", option)


def random_network(seed):
    draft = _Draft(seed)
    nodes = _add_streets(draft)
    _add_supply(draft, nodes)
    for kind in draft.random.sample(VALVES, draft.random.randint(0, 4)):
        _add_valve(draft, kind, nodes)
    _add_outlets(draft, nodes)
    _add_controls(draft, nodes)
    _add_options(draft)
    return "".join(f"[{name}]\n" + "\n".join(lines) + "\n" for name, lines in draft.sections.items()) + "[END]\n"
