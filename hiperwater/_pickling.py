"""A model in a pickle: the engine's own bytes, which are exact, and an input file's text, which any release reads."""

from contextlib import suppress
from typing import Any

from hiperwater import __version__, _model
from hiperwater.errors import InputError


def stored_model(model: _model.Model) -> dict[str, Any]:
    return {
        "version": 1,
        "release": __version__,
        "bytes": model.to_bytes(),
        "text": model.format(),
        "encoding": model.encoding,
    }


def restored_model(stored: dict[str, Any]) -> _model.Model:
    if stored["release"] == __version__:
        with suppress(InputError):
            return _model.from_bytes(stored["bytes"], stored["encoding"])
    text = stored["text"].decode(stored["encoding"], "surrogateescape")
    return _model.load("the pickle", text.encode("utf-8", "surrogateescape"), validate=False)[0]
