"""A network's elements, one at a time by ID or all at once as arrays."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hiperwater import _edit
from hiperwater._editor import Editor
from hiperwater._fields import FIELDS, JUNCTIONS, Field, Indices, categories, has_type
from hiperwater._live_array import LiveArray
from hiperwater._optional import load
from hiperwater._text import suggestion
from hiperwater.errors import InputError, UnknownIdError

if TYPE_CHECKING:
    import pandas


class FieldStore:
    """One field of a kind of element. An element that lacks the field reads as NaN, None or False."""

    def __init__(self, editor: Editor, kind: str, name: str) -> None:
        self._editor = editor
        self._layout = editor.layout
        self._kind = kind
        self._name = name
        self._field = FIELDS[kind][name]

    def read(self, places: Indices) -> NDArray[Any]:
        indices, present = self._elements(places)
        values: NDArray[Any] = np.full(len(indices), self._field.missing, self._field.dtype)
        values[present] = self._field.read(self._editor.model, indices[present])
        return values.reshape(places.shape)

    def write(self, places: Indices, values: Any) -> None:
        """One value for several elements goes to those that have the field. Otherwise none may be left over."""
        if _is_keyed(values):
            pairs = list(values.items())
            places = places.ravel()[self.positions(places, [id for id, _ in pairs])]
            values = [value for _, value in pairs]
        indices, present = self._elements(places)
        given = self._converted(values, places.shape)
        if np.ndim(values) or not present.any():
            for index, value in zip(indices[~present], given[~present], strict=True):
                if value == value and value is not self._field.missing and value is not np.False_:
                    raise self._lacks(index)
        if present.any():
            self._field.write(self._editor, indices[present], given[present])

    def positions(self, places: Indices, ids: list[str]) -> list[int]:
        if self._kind == "demand":
            raise TypeError('a junction may have several demands; pick them with demands["node"] == ID')
        self._require_fresh()
        model = self._editor.model
        position_of = np.full(model.count(self._kind), -1)
        position_of[places.ravel()] = np.arange(places.size)
        found: list[int] = position_of[[model.index(self._kind, id) for id in ids]].tolist()
        if -1 in found:
            raise UnknownIdError(f"{self._kind} {ids[found.index(-1)]!r} is not among these elements")
        return found

    def _require_fresh(self) -> None:
        if self._layout != self._editor.layout:
            raise InputError(f"elements have been added or removed since {self._name!r} was read; read it again")

    def _elements(self, places: Indices) -> tuple[Indices, NDArray[np.bool_]]:
        self._require_fresh()
        indices = places.ravel()
        return indices, has_type(self._editor.model, self._kind, indices, self._field.types)

    def _converted(self, values: Any, shape: tuple[int, ...]) -> NDArray[Any]:
        dtype = self._field.dtype
        given = np.asarray(values, object) if dtype is object else numbers(values, self._name)
        if dtype is bool and not np.isin(given, (0, 1)).all():
            raise InputError(f"{self._name} must be True or False", code=202)
        if given.ndim and given.shape != shape:
            raise InputError(f"{self._name} needs one value or {int(np.prod(shape))}, not an array of {given.shape}")
        return np.broadcast_to(given, shape).ravel().astype(dtype)

    def _lacks(self, index: int) -> InputError:
        model = self._editor.model
        kind = FIELDS[self._kind]["type"].read(model, np.array([index]))[0]
        code = 209 if self._kind == "node" else 211
        return InputError(f"{kind} {model.id(self._kind, index)} has no {self._name}", code=code)


def _is_keyed(values: Any) -> bool:
    """A dict, or a pandas Series indexed by IDs, whose order need not be the network's."""
    if isinstance(values, Mapping):
        return True
    return hasattr(values, "items") and len(values) > 0 and isinstance(next(iter(values.items()))[0], str)


def numbers(values: ArrayLike, what: str) -> NDArray[np.float64]:
    """A new array. Text is refused, though NumPy would parse it."""
    try:
        given = np.asarray(values)
        if given.dtype.kind in "biuf" or (given.dtype == object and not any(isinstance(v, str) for v in given.flat)):
            return np.array(given, float)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} must be given as numbers, not as {values!r:.60}", code=202)


def points(values: ArrayLike, what: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    given = numbers(values, what)
    if given.size and (given.ndim != 2 or given.shape[1] != 2):
        raise InputError(f"{what} must be given as (x, y) pairs", code=202)
    x, y = given.reshape(-1, 2).T.copy()
    return x, y


class Table:
    """Some kinds of element, in the network's order. `table["field"]` is an array whose edits change the network."""

    __slots__ = ("_editor", "_kind", "_types")

    def __init__(self, editor: Editor, kind: str, types: Sequence[str] | None = None) -> None:
        self._editor = editor
        self._kind = kind
        self._types = types

    @property
    def fields(self) -> tuple[str, ...]:
        """The names that `[]` takes."""
        return tuple(name for name, field in FIELDS[self._kind].items() if self._has(field))

    def __len__(self) -> int:
        return len(self._indices())

    def __getitem__(self, field: str) -> NDArray[Any]:
        return LiveArray.of(self._store(field), self._indices())

    def __setitem__(self, field: str, values: object) -> None:
        self._store(field).write(self._indices(), values)

    def __repr__(self) -> str:
        return f"<{len(self):,} {self._kind}s with the fields {', '.join(self.fields)}>"

    def to_pandas(self) -> "pandas.DataFrame":
        """A copy of every field. Changing it does not change the network."""
        frame = load("pandas").DataFrame({field: self[field].copy() for field in self.fields})
        return frame if self._kind == "demand" else frame.set_index("id")

    def _has(self, field: Field) -> bool:
        return self._types is None or field.types is None or any(word in field.types for word in self._types)

    def _indices(self) -> Indices:
        model = self._editor.model
        if self._kind == "demand":
            return categories(model, np.arange(model.junction_count))[1]
        indices = np.arange(model.count(self._kind))
        return indices[has_type(model, self._kind, indices, self._types)]

    def _store(self, field: str) -> FieldStore:
        if field not in self.fields:
            is_id = (
                self._kind != "demand" and isinstance(field, str) and self._editor.model.find(self._kind, field) >= 0
            )
            advice = (
                f"for the element, use network.{self._kind}({field!r})" if is_id else suggestion(field, self.fields)
            )
            raise UnknownIdError(f"there is no field {field!r} here; {advice}", code=251)
        return FieldStore(self._editor, self._kind, field)


class ElementTable(Table):
    """A table of nodes or links. Iterating gives each as an element, and `in` looks for an ID."""

    __slots__ = ()

    @property
    def ids(self) -> tuple[str, ...]:
        return tuple(self["id"].tolist())

    def __iter__(self) -> Iterator[Any]:
        return ((Node if self._kind == "node" else Link)(self._editor, id) for id in self.ids)

    def __contains__(self, id: object) -> bool:
        model = self._editor.model
        index = model.find(self._kind, id) if isinstance(id, str) else -1
        return index >= 0 and bool(has_type(model, self._kind, np.array([index]), self._types)[0])


class Demand(NamedTuple):
    """One of a junction's demand categories. With no pattern it follows the default one."""

    base: float
    pattern: str | None = None
    name: str | None = None


class Element:
    """A node or link, whose fields are its attributes. It finds its element by ID each time."""

    __slots__ = ("_editor", "_id")
    _kind: str
    _editor: Editor
    _id: str

    def __init__(self, editor: Editor, id: str) -> None:
        object.__setattr__(self, "_editor", editor)
        object.__setattr__(self, "_id", id)

    def __getattr__(self, name: str) -> Any:
        return self._store(name).read(self._places()).item()

    def __setattr__(self, name: str, value: object) -> None:
        if name in Element.__slots__ or isinstance(getattr(type(self), name, None), property):
            object.__setattr__(self, name, value)
        else:
            self._store(name).write(self._places().reshape(()), value)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._fields()]

    def __repr__(self) -> str:
        return f"<{self.type} {self._id}>"

    def rename(self, id: str) -> None:
        """Controls, rules and links follow the element to its new ID."""
        self._editor.require_no_run("an ID")
        self._editor.change(_edit.rename, self._kind, self._index(), id)
        self._id = id

    def _index(self) -> int:
        return self._editor.model.index(self._kind, self._id)

    def _places(self) -> Indices:
        return np.array([self._index()])

    def _type(self) -> Any:
        return FIELDS[self._kind]["type"].read(self._editor.model, self._places())[0]

    def _fields(self) -> list[str]:
        word = self._type()
        return [name for name, field in FIELDS[self._kind].items() if field.types is None or word in field.types]

    def _store(self, name: str) -> FieldStore:
        if name.startswith("_"):
            raise AttributeError(name)
        field = FIELDS[self._kind].get(name)
        if field is None or (field.types is not None and self._type() not in field.types):
            raise AttributeError(f"{self._type()} {self._id} has no {name!r}; {suggestion(name, self._fields())}")
        return FieldStore(self._editor, self._kind, name)


class Node(Element):
    __slots__ = ()
    _kind = "node"

    @property
    def demands(self) -> tuple[Demand, ...]:
        """A junction's categories. Assign a new sequence to change them."""
        rows = categories(self._editor.model, self._places())[1]
        fields = [FIELDS["demand"][name].read(self._editor.model, rows).tolist() for name in Demand._fields]
        return tuple(Demand(*values) for values in zip(*fields, strict=True))

    @demands.setter
    def demands(self, demands: Iterable[Sequence[Any]]) -> None:
        if self._type() not in JUNCTIONS:
            raise InputError(f"{self._type()} {self._id} cannot have a demand", code=209)
        model = self._editor.model
        given = [
            (float(numbers(base, "a demand")), -1 if pattern is None else model.index("pattern", pattern), name)
            for base, pattern, name in (Demand(*demand) for demand in demands)
        ]
        self._editor.change(_edit.set_demands, self._index(), given)
        self._editor.layout += 1


class Link(Element):
    __slots__ = ()
    _kind = "link"

    @property
    def vertices(self) -> tuple[tuple[float, float], ...]:
        """The map's points between the two ends. Assign a new sequence to change them."""
        return tuple(self._editor.model.vertices(self._index()))

    @vertices.setter
    def vertices(self, vertices: ArrayLike) -> None:
        self._editor.change(_edit.set_vertices, self._index(), *points(vertices, "vertices"))

    def connect(self, start_node: str, end_node: str) -> None:
        """Moves the link's ends."""
        ends = [self._editor.model.index("node", id) for id in (start_node, end_node)]
        self._editor.require_no_run("the structure")
        self._editor.change(_edit.set_link_nodes, self._index(), *ends)
