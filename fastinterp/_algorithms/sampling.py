"""What an algorithm needs of a user's function."""

from typing import Protocol

from .._kernels.protocol import Array, Floats


class Source(Protocol):
    """A function that gives checked values for an array of points, as a `Sampler` does."""

    def __call__(self, x: Floats) -> Array: ...
    def unchecked(self, x: Floats) -> Array: ...
    def look_for_gaps(self) -> None: ...


def sample_weight(weight: Source, x: Floats, zero: bool) -> Floats:
    """The values of a weight function, which may vanish only if `zero`."""
    values = weight(x)
    if values.min() < 0.0 or (values.min() == 0.0 and not zero):
        bad = values.argmin()
        raise ValueError(f"weight must be positive, but is {values[bad]} at x = {float(x[bad])!r}")
    return values
