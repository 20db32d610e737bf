"""Keeping users' `cache=True` functions in step with the code of ours that they hold.

Numba cannot be told what a cached function depends on. But every form (`njit`, `cfunc`, a ufunc
and its separately cached wrapper) is stored through one class, whose methods are wrapped here.
An entry that holds our code or types goes to an index of its own, named after our source, where
no other version looks. Every other entry is stored and found where Numba puts it.
"""

from pathlib import Path
from typing import Any

from numba.core.caching import IndexDataCacheFile

from . import sources

_SIGNS = sources.SYMBOL.encode(), f"{__package__}.".encode()
_TAG = f".{sources.PACKAGE}-"
_numba = dict(vars(IndexDataCacheFile))


def _holds_ours(content: bytes) -> bool:
    return any(sign in content for sign in _SIGNS)


def _beside(plain: Any) -> Any:
    version = sources.digest(sources.fingerprint(), sources.toolchain())[:12]
    base = plain._index_name.removesuffix(".nbi") + _TAG + version
    return IndexDataCacheFile(plain._cache_path, base, plain._source_stamp)


def _is_from_first_release(file: Any, path: str) -> bool:
    """Version 0.1.0 left its code and types among plain entries. They no longer unpickle."""
    try:
        return _TAG not in file._index_name and _holds_ours(Path(path).read_bytes())
    except OSError:
        return False


def save(self: Any, key: Any, data: Any) -> None:
    ours = _holds_ours(self._dump((key, data)))
    _numba["save"](_beside(self) if ours else self, key, data)


def load(self: Any, key: Any) -> Any:
    found = _numba["load"](_beside(self), key)
    return _numba["load"](self, key) if found is None else found


def flush(self: Any) -> None:
    _numba["flush"](self)
    Path(_beside(self)._index_path).unlink(missing_ok=True)


def _load_index(self: Any) -> Any:
    return {} if _is_from_first_release(self, self._index_path) else _numba["_load_index"](self)


def _load_data(self: Any, name: str) -> Any:
    stale = _is_from_first_release(self, self._data_path(name))
    return None if stale else _numba["_load_data"](self, name)


for _method in save, load, flush, _load_index, _load_data:
    setattr(IndexDataCacheFile, _method.__name__, _method)
