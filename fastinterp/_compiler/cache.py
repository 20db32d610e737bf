"""The disk cache of compiled kernels.

Numba's own cache checks only the file that defines a function, so an edited callee leaves
stale code behind, and two processes can race on its index. Here an entry is one file, written
atomically, in a folder named after the source of the whole package.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import shutil
import sys
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import compiler, config, serialize
from numba.core.caching import NullCache
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

PACKAGE = Path(__file__).resolve().parent.parent
BOUNDS_CHECKED = bool(getattr(config, "BOUNDSCHECK", False))


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def _hash_source() -> str:
    digest = hashlib.sha256()
    for path in sorted(PACKAGE.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


# Taken at import, so that it describes the code that runs even if the files change later.
FINGERPRINT = _hash_source()


@functools.cache
def _folders() -> list[Path]:
    """Where this installation's entries may be, best first."""
    install = Path("fastinterp", _digest(str(PACKAGE)), FINGERPRINT)
    if chosen := getattr(config, "CACHE_DIR", ""):
        return [chosen / install]
    folders = [PACKAGE / "__pycache__" / "kernels" / FINGERPRINT]
    with contextlib.suppress(RuntimeError):  # the user may have no home folder
        base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        folders.append((base or Path.home() / ".cache") / install)
    return folders


def writable_folder() -> Path | None:
    """Where new entries go, if anywhere."""
    for folder in _folders():
        with contextlib.suppress(OSError):
            _write(folder / "probe", b"")
            return folder
    return None


def _write(path: Path, content: bytes) -> None:
    folder = path.parent
    if not folder.is_dir():
        folder.mkdir(parents=True, exist_ok=True)
        for sibling in folder.parent.iterdir():
            if sibling != folder:
                shutil.rmtree(sibling, ignore_errors=True)
    draft = folder / f"{uuid.uuid4().hex}.tmp"
    try:
        draft.write_bytes(hashlib.sha256(content).digest() + content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


class Shelf:
    """The stored forms of one function. Any failure means compiling again."""

    def __init__(self, function: Any, form: str) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}".removeprefix("fastinterp.")
        self._form = form

    def _paths(self, signature: Any) -> Iterator[Path]:
        versions = sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__
        machine = cpu_target.target_context.codegen().magic_tuple()
        key = _digest(self._form, str(signature), machine, versions, BOUNDS_CHECKED)
        name = self._name.replace("<locals>.", "")
        return (folder / f"{name}-{key}" for folder in _folders())

    def read(self, signature: Any) -> Any:
        for path in self._paths(signature):
            try:
                stored = path.read_bytes()
            except OSError:
                continue
            if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                return pickle.loads(stored[32:])
        return None

    def write(self, signature: Any, entry: Any) -> None:
        content = serialize.dumps(entry)
        for path in self._paths(signature):
            with contextlib.suppress(OSError):
                _write(path, content)
                return


class KernelCache(NullCache):
    """Machine code on a shelf, in the form that Numba's dispatchers ask for."""

    def __init__(self, function: Any) -> None:
        self._shelf = Shelf(function, "kernel")

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if stored := self._shelf.read(sig):
            # Running needs only the runtime; loading Numba's registries would take 0.3 s.
            rtsys.initialize(target_context)
            return compiler.CompileResult._rebuild(target_context, *stored)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:
            self._shelf.write(sig, cres._reduce())


class _Stamp:
    """Rides along in the cache entry of any user's function that links our code.

    Unpickling it under other source raises `OSError`, which Numba takes for a cache miss.
    """

    def __call__(self) -> None:
        """Numba calls it on loading. By then the check is done."""

    def __reduce__(self) -> tuple[Any, ...]:
        return check_stamp, (FINGERPRINT,)


STAMP = _Stamp()


def check_stamp(fingerprint: str) -> _Stamp:
    """Users' caches name this function, so it must keep its name and module."""
    if fingerprint != FINGERPRINT:
        raise OSError("compiled against another version of fastinterp")
    return STAMP
