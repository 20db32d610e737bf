"""The conditions at the ends of a boundary value problem."""

from typing import Any, Self

import numpy as np

from .._algorithms.errors import InputError
from .._compiler import kinds
from .._compiler.bridge import assemble
from .._compiler.jit import by_type, shared
from .._core.inputs.arrays import Array
from .._core.inputs.options import as_finite
from .._core.objects.stored import Record, State, Stored


@shared
def _complex_datum(given: Any, name: str) -> complex:
    return complex(as_finite(given.real, name), as_finite(given.imag, name))


@by_type(lambda given, _: as_finite if kinds.is_real(given) else _complex_datum)
def as_datum(given: Any, name: str) -> Any:
    """A finite float, or a finite complex number."""
    if type(given) is not float and np.iscomplexobj(given):
        return _complex_datum(np.asarray(given), name)
    return as_finite(given, name)


class Condition(Stored, abstract=True):
    """a * u + b * u' = value, where u' is du/dx at either end."""

    _fields = ("a", "b", "value")
    a: Any  # each is a float, or a complex number
    b: Any
    value: Any
    _widenings = (), ("_plain",)

    @shared
    def _plain(self) -> "Robin":
        return assemble(Robin, self.a, self.b, self.value)

    def __repr__(self) -> str:
        shown = (self.a, self.b, self.value) if isinstance(self, Robin) else (self.value,)
        return f"{type(self).__name__}({', '.join(map(repr, shown))})"

    def _export(self) -> State:
        return {"a": self.a, "b": self.b, "value": self.value}

    @classmethod
    def _restore(cls, record: Record) -> Self:
        checked = Robin(*(record.array(name, record.kind_of(name)).item() for name in cls._fields))
        return assemble(cls, checked.a, checked.b, checked.value)


class Dirichlet(Condition):
    """The condition u = value."""

    def __init__(self, value: complex) -> None:
        self._become(self._build(value))

    @staticmethod
    @shared
    def _build(value: complex) -> "Dirichlet":
        return assemble(Dirichlet, 1.0, 0.0, as_datum(value, "value"))


class Neumann(Condition):
    """The condition u' = value, where u' is du/dx at either end, not the outward derivative."""

    def __init__(self, value: complex) -> None:
        self._become(self._build(value))

    @staticmethod
    @shared
    def _build(value: complex) -> "Neumann":
        return assemble(Neumann, 0.0, 1.0, as_datum(value, "value"))


class Robin(Condition):
    """The condition a * u + b * u' = value, where u' is du/dx at either end."""

    def __init__(self, a: complex, b: complex, value: complex) -> None:
        self._become(self._build(a, b, value))

    @staticmethod
    @shared
    def _build(a: complex, b: complex, value: complex) -> "Robin":
        if as_datum(a, "a") == 0.0 and as_datum(b, "b") == 0.0:
            raise InputError("a and b must not both be zero")
        return assemble(Robin, as_datum(a, "a"), as_datum(b, "b"), as_datum(value, "value"))


class Periodic(Condition):
    """The conditions that u and u' agree at the two ends. Give it for both."""

    def __init__(self) -> None:
        self._become(self._build())

    @staticmethod
    @shared
    def _build() -> "Periodic":
        return assemble(Periodic, 0.0, 0.0, 0.0)

    def __repr__(self) -> str:
        return "Periodic()"

    def _export(self) -> State:
        return {}

    @classmethod
    def _restore(cls, record: Record) -> Self:
        return cls._adopted(cls._build())


@shared
def _terms(given: Condition, name: str) -> Array:
    zero = 0.0 * given.a * given.b * given.value  # of their common type
    return np.array([given.a + zero, given.b + zero, given.value + zero])


def _choose_terms(given: Any, name: Any) -> Any:
    if not issubclass(getattr(given, "owner", object), Condition):
        raise kinds.TypingError(
            f"an end must be a Dirichlet, Neumann, Robin or Periodic, not {given}"
        )
    return _terms


@by_type(_choose_terms)
def terms_of(given: Any, name: str) -> Array:
    if not isinstance(given, Condition):
        raise TypeError(f"{name} must be a Dirichlet, Neumann, Robin or Periodic, not {given!r}")
    return np.array([given.a, given.b, given.value])
