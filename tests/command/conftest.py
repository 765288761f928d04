import pytest

from hiperwater.cli.run import main
from support.village import VILLAGE


@pytest.fixture
def folder(workdir):
    """The working folder, with a model in net.inp."""
    (workdir / "net.inp").write_text(VILLAGE)
    return workdir


@pytest.fixture
def run(folder, capfd):
    """Runs the command in this process, and gives its exit status, output and error output."""

    def command(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as exit:
            status = exit.code
        return status, *capfd.readouterr()

    return command
