"""The arrays that toolkit calls fill and read. A NumPy array of the same type does as well."""

import array
from typing import Any, ClassVar, Self


class _Array(array.array):  # type: ignore[type-arg]
    _code: ClassVar[str]
    thisown = True

    def __new__(cls, nelements: int) -> Self:
        return super().__new__(cls, cls._code, [0] * nelements)

    def __int__(self) -> int:
        """Its address, for ctypes."""
        return self.buffer_info()[0]

    @property
    def this(self) -> Self:
        return self

    def cast(self) -> Self:
        return self

    @staticmethod
    def frompointer(t: Any) -> Any:
        return t


class doubleArray(_Array):
    _code = "d"


class intArray(_Array):
    _code = "i"
