"""The exceptions and warnings that hiperwater raises."""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

__all__ = [
    "Diagnostic",
    "FileError",
    "HiperwaterError",
    "InputError",
    "InputWarning",
    "ParallelError",
    "SimulationWarning",
    "SolverError",
    "UnknownIdError",
]


class Diagnostic(NamedTuple):
    """One problem in a model or its file. Text that does not apply is empty, and so is a `line` of 0."""

    severity: Literal["note", "warning", "error"]
    code: int
    message: str
    line: int = 0
    section: str = ""
    element: str = ""
    text: str = ""
    source: str = ""

    def __str__(self) -> str:
        label = f"Error {self.code}" if self.severity == "error" else self.severity.capitalize()
        line = f"line {self.line}" if self.line else ""
        place = " of ".join(filter(None, (line, self.section and f"[{self.section}]")))
        return ": ".join(filter(None, (label, place, self.message)))


class HiperwaterError(Exception):
    """The base of all our errors. `code` is EPANET's number for the error, or 0 if it has none."""

    def __init__(self, message: str, *, code: int = 0, diagnostics: Iterable[Diagnostic] = ()) -> None:
        super().__init__(message)
        self.message = message
        self.code = code
        self.diagnostics = tuple(diagnostics)

    def __str__(self) -> str:
        errors = [f"  {item}" for item in self.diagnostics if item.severity == "error"]
        return "\n".join([self.message, *errors])


class InputError(HiperwaterError, ValueError):
    """A model, an edit or an argument is not valid. `diagnostics` lists every problem that was found in a model."""


class UnknownIdError(InputError, KeyError):
    """Nothing has this ID or name."""


class SolverError(HiperwaterError):
    """A run cannot go on. `time` (in seconds), `node` and `link` say where, or are None."""

    time: int | None = None
    node: str | None = None
    link: str | None = None


class ParallelError(HiperwaterError):
    """MPI or PETSc is missing or does not work, or a rank was lost."""


class FileError(HiperwaterError, OSError):
    """A file cannot be read or written. `errno` and `filename` are set if the system gave the cause."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.message,), {**vars(self), "errno": self.errno, "filename": self.filename}


class _MissingFileError(FileError, FileNotFoundError):
    """A FileError that `except FileNotFoundError` catches too."""


class InputWarning(UserWarning):
    """A file was read, but something in it may not mean what its author meant."""


class SimulationWarning(UserWarning):
    """A run ended with warnings, which its results list."""
