"""From the integer ticks of dates and durations to seconds."""

import numpy as np

from .._compiler.jit import kernel
from .protocol import Floats, Indices

NOT_A_TIME = -(2**63)
ATTOSECONDS = 10**18  # in a second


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
        quotient = ticks[i] // per_second
        whole = np.float64(quotient) * length - origin
        part = (ticks[i] - quotient * per_second) * step - remainder
        # Parts of opposite sign would cancel.
        carry = np.int64(whole > 0.0 and part < 0) - np.int64(whole < 0.0 and part > 0)
        seconds = (whole - carry) + (part + carry * ATTOSECONDS) / 1e18
        out[i] = np.nan if ticks[i] == NOT_A_TIME else seconds
