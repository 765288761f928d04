"""The installed commands' entry points. They import nothing first, so that Ctrl-C is handled from the start."""

import importlib
import sys

from hiperwater.cli import INTERRUPTED


def run() -> int:
    return _start("run")


def leakage() -> int:
    return _start("leakage")


def _start(command: str) -> int:
    try:
        status: int = importlib.import_module(f"hiperwater.cli.{command}").main()
    except KeyboardInterrupt:
        print(f"hiperwater-{command}: interrupted", file=sys.stderr)
        return INTERRUPTED
    return status
