"""Everything that touches Numba's or LLVM's internals."""

from . import boxing, frozen, members, parallel, user_caches

# Importing these registers them with Numba.
__all__ = ["boxing", "frozen", "members", "parallel", "user_caches"]
