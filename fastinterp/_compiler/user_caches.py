"""Keeping users' `cache=True` functions in step with the code of ours that they hold.

Numba cannot be told what a cached function depends on. But every form (`njit`, `cfunc`, a ufunc
and its separately cached wrapper) is stored through one class, whose methods these functions wrap.
An entry that holds our code or types goes to an index of its own, named after our source, where
no other version looks. Every other entry is stored and found where Numba puts it.
"""

from pathlib import Path
from typing import Any

from . import sources

_SIGNS = sources.SYMBOL.encode(), f"{__package__}.".encode()
_TAG = f".{sources.PACKAGE}-"


def _holds_ours(content: bytes) -> bool:
    return any(sign in content for sign in _SIGNS)


def _beside(plain: Any) -> Any:
    version = sources.digest(sources.fingerprint(), sources.toolchain())[:12]
    base = plain._index_name.removesuffix(".nbi") + _TAG + version
    return type(plain)(plain._cache_path, base, plain._source_stamp)


def _is_from_first_release(file: Any, path: str) -> bool:
    """Version 0.1.0 left its code and types among plain entries. They no longer unpickle."""
    try:
        return _TAG not in file._index_name and _holds_ours(Path(path).read_bytes())
    except OSError:
        return False


def save(original: Any, self: Any, key: Any, data: Any) -> None:
    ours = _holds_ours(self._dump((key, data)))
    original(_beside(self) if ours else self, key, data)


def load(original: Any, self: Any, key: Any) -> Any:
    found = original(_beside(self), key)
    return original(self, key) if found is None else found


def flush(original: Any, self: Any) -> None:
    original(self)
    Path(_beside(self)._index_path).unlink(missing_ok=True)


def load_index(original: Any, self: Any) -> Any:
    return {} if _is_from_first_release(self, self._index_path) else original(self)


def load_data(original: Any, self: Any, name: str) -> Any:
    stale = _is_from_first_release(self, self._data_path(name))
    return None if stale else original(self, name)
