"""Questions about Numba types, for the functions that choose a compiled twin."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import types
from numba.core.errors import TypingError
from numba.np.numpy_support import as_dtype

from .routine import Constant

__all__ = ["Constant", "TypingError"]

UNKNOWN = object()


def constant_of(kind: Any) -> Any:
    """The value that a type stands for, or UNKNOWN if it is only known at run time."""
    if is_none(kind):
        return None
    if is_tuple(kind):
        items = tuple(constant_of(item) for item in kind)
        return UNKNOWN if any(item is UNKNOWN for item in items) else items
    return kind.literal_value if isinstance(kind, types.Literal) else UNKNOWN


def is_none(kind: Any) -> bool:
    return isinstance(kind, types.NoneType)


def is_bool(kind: Any) -> bool:
    return isinstance(kind, types.Boolean)


def is_integer(kind: Any) -> bool:
    return isinstance(kind, types.Integer)


def is_real(kind: Any) -> bool:
    return isinstance(kind, types.Integer | types.Float | types.Boolean)


def is_number(kind: Any) -> bool:
    return isinstance(kind, types.Number | types.Boolean)


def is_string(kind: Any) -> bool:
    return isinstance(kind, types.UnicodeType | types.StringLiteral)


def is_tuple(kind: Any) -> bool:
    return isinstance(kind, types.BaseTuple)


def is_list(kind: Any) -> bool:
    return isinstance(kind, types.List)


def is_array(kind: Any) -> bool:
    return isinstance(kind, types.Array)


def dtype_of(kind: Any) -> np.dtype[Any]:
    """The dtype of a number, an array or a dtype."""
    return np.dtype(as_dtype(types.unliteral(getattr(kind, "dtype", kind))))


def field(kind: Any, name: str) -> Any:
    """The type of a field of a named tuple, of a view of one, or of one of our objects."""
    return kind[kind.fields.index(name)] if hasattr(kind, "instance_class") else kind.fields[name]


def at_length(length: int, last: Any) -> Callable[..., Any]:
    """The choice for a function that calls itself on the rest of a tuple, its first argument,
    which is how a loop over dimensions unrolls: `last` takes over at this length."""
    return lambda items, *_: last if len(items) == length else None
