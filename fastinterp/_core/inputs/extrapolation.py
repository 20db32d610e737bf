"""The `extrapolate` argument."""

import re
from typing import Any, NamedTuple

import numpy as np

from ..._algorithms.errors import InputError, refuse
from ..._compiler import kinds
from ..._compiler.jit import by_type, inline, shared
from ..._kernels.checks import first_outside
from ..._kernels.protocol import Floats
from ..._kernels.rules import CLAMP, EXTEND, LINEAR, NAN, PERIODIC, RAISE, ZERO

_CODES = {"periodic": PERIODIC, "clamp": CLAMP, "linear": LINEAR, "raise": RAISE, "zero": ZERO}
_NAMES = {EXTEND: True, NAN: False} | {code: name for name, code in _CODES.items()}
USUAL_CODES = {name: (code, code) for code, name in _NAMES.items()}
_UNKNOWN = (
    "extrapolate must be True, False, 'periodic', 'clamp', 'linear', 'raise' or a "
    "(left, right) pair of these other than 'periodic', not {!r}"
)


class Rule(NamedTuple):
    left: int
    right: int
    may_raise: bool | None  # None has its own type, for which compiled code has no error path


EXTENDING, NOT_EXTENDING = Rule(EXTEND, EXTEND, None), Rule(NAN, NAN, None)
WRAPPING = Rule(PERIODIC, PERIODIC, None)


def _parse_side(given: Any) -> int | None:
    if isinstance(given, str):
        if taylor := re.fullmatch(r"degree (\d{1,4})", given):
            return int(taylor[1])
        return _CODES.get(given)
    if isinstance(given, int | np.bool_ | np.integer) and given in (0, 1):
        return EXTEND if given else NAN
    return None


def _parse(given: Any) -> Rule | None:
    pair = isinstance(given, tuple | list) and len(given) == 2
    left, right = map(_parse_side, given if pair else (given, given))
    if left is None or right is None or (pair and PERIODIC in (left, right)):
        return None
    return Rule(left, right, True if RAISE in (left, right) else None)


@inline
def _default(given: None, default: Rule) -> Rule:
    return default


@inline
def _itself(given: Rule, default: Rule) -> Rule:
    return given


@inline
def _from_flag(given: bool, default: Rule) -> Rule:
    code = EXTEND if given else NAN
    return Rule(code, code, None)


@shared
def _from_name(given: str, default: Rule) -> Rule:
    for name, code in (
        ("periodic", PERIODIC),
        ("clamp", CLAMP),
        ("linear", LINEAR),
        ("raise", RAISE),
        ("zero", ZERO),
    ):
        if given == name:
            return Rule(code, code, True)
    raise InputError(_UNKNOWN, given)


@shared
def _from_pair(given: Any, default: Rule) -> Rule:
    left, right = as_rule(given[0], default).left, as_rule(given[1], default).right
    if left == PERIODIC or right == PERIODIC:
        raise InputError(_UNKNOWN, given)
    return Rule(left, right, True)


def _choose_rule(given: Any, default: Any) -> Any:
    value = kinds.constant_of(given)
    if value is None:
        return _default
    if getattr(given, "instance_class", None) is Rule:  # from our own compiled code
        return _itself
    if rule := _parse(value):
        return kinds.Constant(rule)
    if kinds.is_bool(given):
        return _from_flag
    if kinds.is_string(given):
        return _from_name
    if kinds.is_tuple(given) and len(given) == 2:
        return _from_pair
    raise kinds.TypingError(_UNKNOWN.format(given))


@by_type(_choose_rule, literal=True)
def as_rule(given: Any, default: Rule) -> Rule:
    if given is None:
        return default
    if given is True or given is False:
        return EXTENDING if given else NOT_EXTENDING
    if rule := _parse(given):
        return rule
    raise ValueError(_UNKNOWN.format(given))


def describe(rule: Rule) -> Any:
    """The `extrapolate` argument that gives this rule."""
    left, right = (_NAMES.get(code, f"degree {code}") for code in rule[:2])
    return left if rule.left == rule.right else (left, right)


@shared
def _shifted_code(code: int, nu: int) -> int:
    if code >= ZERO:
        return max(ZERO, code - nu)
    return NAN if code == PERIODIC and nu < 0 else code


@shared
def differentiated(rule: Rule, nu: int) -> Rule:
    """The rule of the nu-th derivative, or antiderivative if nu < 0, which is not periodic."""
    return Rule(_shifted_code(rule.left, nu), _shifted_code(rule.right, nu), rule.may_raise)


@inline
def enforce_one(rule: Rule, domain: tuple[float, float], x: float, name: str) -> None:
    if (x < domain[0] and rule.left == RAISE) or (x > domain[1] and rule.right == RAISE):
        refuse("{} = {} is outside the domain [{}, {}]", name, x, domain[0], domain[1])


@shared
def enforce(rule: Rule, domain: tuple[float, float], xs: Floats, start: int) -> None:
    """Refuse queries beyond an end whose rule is "raise". xs[0] is query number `start`."""
    if rule.left == RAISE or rule.right == RAISE:
        low = domain[0] if rule.left == RAISE else -np.inf
        bad = first_outside(xs, low, domain[1] if rule.right == RAISE else np.inf)
        if bad >= 0:
            raise InputError(
                "x[{}] = {} is outside the domain [{}, {}]",
                start + bad,
                xs[bad],
                domain[0],
                domain[1],
            )
