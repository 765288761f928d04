"""The optional libraries that pages, plots and tables need."""

import importlib.util
from pathlib import Path

from hiperwater.errors import HiperwaterError

# What each is for, and the extra that installs it.
_LIBRARIES = {
    "plotly": ("an HTML page", "html"),
    "matplotlib": ("a plot", "plot"),
    "pyarrow": ("a Parquet file", "tables"),
}
_PLOTLY_SCRIPT = Path("package_data", "plotly.min.js")


class MissingLibraryError(HiperwaterError, ImportError):
    """An optional library is not installed."""


def require(library: str) -> Path:
    """The library's folder, found without the cost of importing it."""
    spec = importlib.util.find_spec(library)
    folder = Path(spec.origin).parent if spec and spec.origin else None
    if folder is None or (library == "plotly" and not (folder / _PLOTLY_SCRIPT).is_file()):
        purpose, extra = _LIBRARIES[library]
        raise MissingLibraryError(
            f"{purpose} needs {library}: run `pip install {library}`, or install hiperwater with its [{extra}] extra"
        )
    return folder


def plotly_script() -> bytes:
    return (require("plotly") / _PLOTLY_SCRIPT).read_bytes()
