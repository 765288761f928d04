import pytest

import hiperwater as hw
from support.village import VILLAGE


@pytest.fixture
def network():
    return hw.parse(VILLAGE)


@pytest.fixture
def text_of(tmp_path):
    """Gives a network as its file's bytes."""

    def written(network):
        network.write(tmp_path / "written.inp")
        return (tmp_path / "written.inp").read_bytes()

    return written
