"""Everything that touches Numba's or LLVM's internals."""

from . import boxing, frozen, members
from .patches import apply_patches

# Importing these registers them with Numba.
__all__ = ["boxing", "frozen", "members"]

apply_patches()
