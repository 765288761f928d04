import contextlib

import pytest

from hiperwater.parallel._launch import LaunchedCrew


@pytest.fixture(scope="package")
def crews():
    """Gives a crew of any size. Each is started once, and takes itself for one with a core for each rank."""
    found = {}
    with contextlib.ExitStack() as stack:

        def crew_of(size):
            if size not in found:
                found[size] = stack.enter_context(LaunchedCrew(size))
                found[size]._cores = size
            return found[size]

        yield crew_of
