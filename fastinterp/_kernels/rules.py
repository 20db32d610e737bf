"""The codes for what happens beyond one end of the domain.

A code d >= -1 continues with the Taylor polynomial of degree d at that end, so derivatives and
antiderivatives of a clamped or linearly continued function have codes too.
"""

ZERO, CLAMP, LINEAR = -1, 0, 1
EXTEND, NAN, PERIODIC, RAISE = -2, -3, -4, -5  # kernels treat RAISE as NAN: callers check first
