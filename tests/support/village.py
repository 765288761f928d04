"""A small model with one of everything, for the tests of the Python API and the command."""

VILLAGE = """\
[TITLE]
A village
[JUNCTIONS]
J1 10 2 day ;the school
J2 12 3
J3 5 1
J4 4 0
[RESERVOIRS]
R 20
[TANKS]
T 50 3 0.5 8 12
[PIPES]
P1 J1 J2 500 200 110
P2 J2 T 300 200 120
P3 J3 J4 400 100 100
P4 J1 J2 700 100 90
[PUMPS]
U R J1 HEAD lift
[VALVES]
V J2 J3 100 PRV 25
[DEMANDS]
J4 1 day ;homes
J4 3 ;works
[PATTERNS]
day 0.5 1 1.5 1
[CURVES]
lift 15 40
[CONTROLS]
LINK U CLOSED IF NODE T ABOVE 7.5
[RULES]
RULE night
IF TANK T LEVEL BELOW 1
THEN PUMP U STATUS IS OPEN
[QUALITY]
R 1
[COORDINATES]
J1 0 0
J2 1 0
[TIMES]
DURATION 6:00
[OPTIONS]
UNITS LPS
QUALITY Chlorine mg/L
[END]
"""

# With one trial allowed, no step converges.
HALTING = VILLAGE.replace("UNITS LPS", "UNITS LPS\nTRIALS 1\nUNBALANCED STOP")

# Demand in a part that no link joins to a source.
UNSOLVABLE = VILLAGE.replace("[PIPES]", "[JUNCTIONS]\nA 0 1\nB 0 1\n[PIPES]\nAB A B 10 100 100")
