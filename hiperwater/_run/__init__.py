"""The time-stepping driver, in three stages that may stand on different ranks:

    sources.py      hydraulic steps, from the solver or a hydraulics file
    transport.py    water quality, added to each step as it passes
    sinks.py        arrays, the binary file, the report, warnings and progress

A stage is an iterator of snapshots, each valid until the next is asked for. job.py says what to do, and driver.py
joins the stages in one process. Nothing here imports NumPy unless arrays are asked for.
"""
