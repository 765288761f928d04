"""The benchmarks' own C, compiled for this machine when it is needed."""

import ctypes
import os
import shlex
import subprocess
from pathlib import Path

from bench.common.options import BenchError

INCLUDE = Path(__file__).resolve().parents[2] / "csrc" / "include"


def load(source: Path, folder: Path, *libraries: Path) -> ctypes.CDLL:
    target = folder / f"{source.stem}.so"
    flags = ["-O2", "-march=native", "-ffp-contract=fast", "-shared", "-fPIC", f"-I{INCLUDE}"]
    links = [word for library in libraries for word in (str(library), f"-Wl,-rpath,{library.parent}")]
    command = [*shlex.split(os.environ.get("CC", "cc")), *flags, str(source), *links, "-o", str(target)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise BenchError(f"{source.name} does not compile: {done.stderr.strip()[-500:]}")
    return ctypes.CDLL(str(target))
