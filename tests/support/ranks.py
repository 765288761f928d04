"""Starting programs under mpiexec as a user would, and seeing that their processes have gone."""

import os
import subprocess
import sys
import time
from pathlib import Path

from hiperwater.parallel import _launch


def python_environment():
    return _launch.SETTINGS | os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}


def mpiexec_command(folders, *arguments):
    """Python with these arguments, on one rank in each folder."""
    command = list(_launch.find_mpiexec())
    for folder in folders:
        command += ["-n", "1", "-wdir", str(folder), sys.executable, *map(str, arguments), ":"]
    return command[:-1]


def mpiexec(folders, *arguments):
    command = mpiexec_command(folders, *arguments)
    return subprocess.run(command, env=python_environment(), capture_output=True, text=True, timeout=120)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def all_end(pids, seconds=10):
    deadline = time.monotonic() + seconds
    while any(map(is_running, pids)) and time.monotonic() < deadline:
        time.sleep(0.02)
    return not any(map(is_running, pids))
