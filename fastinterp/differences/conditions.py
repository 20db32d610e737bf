"""The conditions at the ends of a boundary value problem."""

from typing import Any, Self

from .._compiler import kinds
from .._compiler.bridge import assemble
from .._compiler.jit import by_type, shared
from .._core.errors import InputError
from .._core.inputs.options import as_finite
from .._core.objects.stored import Record, State, Stored


class Condition(Stored, abstract=True):
    """a * u + b * u' = value, where u' is du/dx at either end."""

    _fields = ("a", "b", "value")
    a: float
    b: float
    value: float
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
        checked = Robin(*map(record.number, cls._fields))
        return assemble(cls, checked.a, checked.b, checked.value)


class Dirichlet(Condition):
    """The condition u = value."""

    def __init__(self, value: float) -> None:
        self._become(self._build(value))

    @staticmethod
    @shared
    def _build(value: float) -> "Dirichlet":
        return assemble(Dirichlet, 1.0, 0.0, as_finite(value, "value"))


class Neumann(Condition):
    """The condition u' = value, where u' is du/dx at either end, not the outward derivative."""

    def __init__(self, value: float) -> None:
        self._become(self._build(value))

    @staticmethod
    @shared
    def _build(value: float) -> "Neumann":
        return assemble(Neumann, 0.0, 1.0, as_finite(value, "value"))


class Robin(Condition):
    """The condition a * u + b * u' = value, where u' is du/dx at either end."""

    def __init__(self, a: float, b: float, value: float) -> None:
        self._become(self._build(a, b, value))

    @staticmethod
    @shared
    def _build(a: float, b: float, value: float) -> "Robin":
        if as_finite(a, "a") == 0.0 and as_finite(b, "b") == 0.0:
            raise InputError("a and b must not both be zero")
        return assemble(Robin, as_finite(a, "a"), as_finite(b, "b"), as_finite(value, "value"))


@shared
def _terms(given: Condition, name: str) -> tuple[float, float, float]:
    return given.a, given.b, given.value


def _choose_terms(given: Any, name: Any) -> Any:
    if not issubclass(getattr(given, "owner", object), Condition):
        raise kinds.TypingError(f"an end must be a Dirichlet, Neumann or Robin, not {given}")
    return _terms


@by_type(_choose_terms)
def terms_of(given: Any, name: str) -> tuple[float, float, float]:
    if not isinstance(given, Condition):
        raise TypeError(f"{name} must be a Dirichlet, Neumann or Robin, not {given!r}")
    return given.a, given.b, given.value
