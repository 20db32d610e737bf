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


class KernelCache(NullCache):
    """Stores the compiled forms of one function. Any failure means compiling again."""

    def __init__(self, name: str) -> None:
        self._name = name

    def _paths(self, signature: Any, codegen: Any) -> Iterator[Path]:
        versions = sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__
        key = _digest(str(signature), codegen.magic_tuple(), versions, BOUNDS_CHECKED)
        return (folder / f"{self._name}-{key}" for folder in _folders())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        for path in self._paths(sig, target_context.codegen()):
            try:
                stored = path.read_bytes()
            except OSError:
                continue
            checksum, content = stored[:32], stored[32:]
            if hashlib.sha256(content).digest() == checksum:
                # Running needs only the runtime; loading Numba's registries would take 0.3 s.
                rtsys.initialize(target_context)
                return compiler.CompileResult._rebuild(target_context, *pickle.loads(content))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            return
        content = serialize.dumps(cres._reduce())
        for path in self._paths(sig, cres.codegen):
            with contextlib.suppress(OSError):
                _write(path, content)
                return
