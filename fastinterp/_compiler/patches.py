"""Every change that importing fastinterp makes to Numba itself.

Each patch wraps functions of Numba's, and acts only on code that holds ours. A wrapper takes
Numba's function as its first argument. If a release of Numba has moved one of those functions or
changed its parameters, the whole patch is left out, with a warning that says what is lost.
"""

import functools
import inspect
import pkgutil
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numba

from . import borrowing, frozen, parallel, user_caches


class Wrap(NamedTuple):
    owner: str  # the module or class that has the function
    name: str
    parameters: str  # the first ones, as Numba names them
    wrapper: Callable[..., Any]


_LOWER = "numba.core.lowering.Lower"
_CACHE_FILE = "numba.core.caching.IndexDataCacheFile"

# What users lose without each patch, and the functions that it wraps.
PATCHES = {
    "lookups in your @njit functions may be many times slower": [
        Wrap(_LOWER, "lower_inst", "self, inst", borrowing.lower_and_note),
        Wrap(_LOWER, "post_lower", "self", borrowing.remove_needless_counts),
    ],
    "your cache=True functions may run stale code after fastinterp is upgraded": [
        Wrap(_CACHE_FILE, "save", "self, key, data", user_caches.save),
        Wrap(_CACHE_FILE, "load", "self, key", user_caches.load),
        Wrap(_CACHE_FILE, "flush", "self", user_caches.flush),
        Wrap(_CACHE_FILE, "_load_index", "self", user_caches.load_index),
        Wrap(_CACHE_FILE, "_load_data", "self, name", user_caches.load_data),
    ],
    "an error in a prange loop may be lost, leaving its results incomplete": [
        Wrap(
            "numba.parfors.parfor_lowering",
            "call_parallel_gufunc",
            "lowerer, cres",
            parallel.launch_and_raise,
        ),
        Wrap(
            "numba.np.ufunc.wrappers._GufuncWrapper",
            "gen_loop_body",
            "self, builder, pyapi, func, args",
            parallel.call_body_and_keep_error,
        ),
    ],
    "an error in a ufunc that compiled code calls may be lost": [
        Wrap(
            "numba.np.ufunc.ufunc_base.UfuncLowererBase",
            "__call__",
            "self, context, builder, sig, args",
            parallel.lower_raising_ufunc,
        ),
    ],
    "a cfunc must be kept alive for as long as C code may call it": [
        Wrap("numba.core.ccallback.CFunc", "compile", "self", frozen.compile_and_keep),
    ],
}


def _find(wrap: Wrap) -> Any:
    """Numba's function, or None if it is not as the wrapper expects."""
    try:
        function = getattr(pkgutil.resolve_name(wrap.owner), wrap.name)
    except (ImportError, AttributeError):
        return None
    expected = wrap.parameters.split(", ")
    found = list(inspect.signature(function).parameters)
    return function if found[: len(expected)] == expected else None


def _wrapped(original: Any, wrapper: Callable[..., Any]) -> Any:
    @functools.wraps(original)
    def function(*args: Any, **options: Any) -> Any:
        return wrapper(original, *args, **options)

    return function


def apply_patches() -> None:
    for loss, wraps in PATCHES.items():
        originals = {wrap: _find(wrap) for wrap in wraps}
        if misfits := [f"{w.owner}.{w.name}" for w, found in originals.items() if found is None]:
            warnings.warn(
                f"fastinterp does not fit {misfits[0]} of Numba {numba.__version__}, so {loss}. "
                "Install a version of Numba that fastinterp supports",
                RuntimeWarning,
                stacklevel=2,
            )
            continue
        for wrap, original in originals.items():
            setattr(pkgutil.resolve_name(wrap.owner), wrap.name, _wrapped(original, wrap.wrapper))
