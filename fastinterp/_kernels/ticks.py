"""From the integer ticks of dates and durations to seconds."""

import numpy as np

from .._compiler.jit import inline, kernel
from .protocol import Floats, Indices

NOT_A_TIME = -(2**63)
ATTOSECONDS = 10**18  # in a second


@inline
def _divided(tick: int, per_second: int) -> tuple[int, int]:
    """divmod by a float estimate and one correction, which vectorises as integer division does not.

    Beyond 10^15 seconds the rest may be off by whole seconds, which the quotient makes up.
    """
    quotient = np.int64(np.floor(tick * (1.0 / per_second))) if per_second > 1 else tick
    rest = np.int64(np.uint64(tick) - np.uint64(quotient) * np.uint64(per_second))
    excess = np.int64(rest >= per_second) - np.int64(rest < 0)
    return int(quotient + excess), int(rest - excess * per_second)


@kernel
def fill_seconds(
    ticks: Indices, length: float, per_second: int, origin: int, remainder: int, out: Floats
) -> None:
    """out = ticks * length / per_second - (origin + remainder / 10^18), in O(1) a tick.

    Whole seconds and attoseconds are subtracted apart and exactly, so that an instant gives the
    same float in every unit, and no tick overflows. One of `length` and `per_second` is 1.
    """
    step = ATTOSECONDS // per_second
    for i in range(ticks.size):
        quotient, rest = _divided(ticks[i], per_second)
        whole, part = np.float64(quotient) * length - origin, rest * step - remainder
        # Parts of opposite sign would cancel.
        carry = np.int64((whole > 0.0) & (part < 0)) - np.int64((whole < 0.0) & (part > 0))
        seconds = (whole - carry) + (part + carry * ATTOSECONDS) / 1e18
        out[i] = np.nan if ticks[i] == NOT_A_TIME else seconds
