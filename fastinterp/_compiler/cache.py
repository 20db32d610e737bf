"""The disk cache of compiled kernels.

Numba's own cache checks only the file that defines a function, so an edited callee leaves
stale code behind, and two processes can race on its index. Here an entry is one file, written
atomically and named after all that went into it, so any number of versions can share a folder.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import time
import uuid
from pathlib import Path
from typing import Any

from numba.core import compiler, config, serialize, sigutils
from numba.core.caching import NullCache
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from . import sources

_DAY = 86_400
_KEPT_UNUSED = 30 * _DAY
_ENTRY = re.compile(r"[\w.]+-[0-9a-f]{20}|[0-9a-f]{32}\.tmp")


@functools.cache
def _folders() -> list[Path]:
    """Where entries may be, best first."""
    shared = Path(sources.PACKAGE, "kernels")
    if config.CACHE_DIR:
        return [config.CACHE_DIR / shared]
    folders = [Path(__file__).resolve().parent.parent / "__pycache__" / "kernels"]
    with contextlib.suppress(RuntimeError):  # the user may have no home folder
        base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        folders.append((base or Path.home() / ".cache") / shared)
    return folders


def writable_folder() -> Path | None:
    """Where new entries go, if anywhere."""
    for folder in _folders():
        with contextlib.suppress(OSError):
            _write(folder / "probe", b"")
            return folder
    return None


@functools.cache
def _sweep(folder: Path) -> None:
    """Once a process, remove the entries that nothing has used for a month."""
    for path in folder.iterdir():
        with contextlib.suppress(OSError):
            if _ENTRY.fullmatch(path.name) and time.time() - path.stat().st_mtime > _KEPT_UNUSED:
                path.unlink()


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(hashlib.sha256(content).digest() + content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


class Shelf:
    """The place of one compiled form of a function. Any failure means compiling again."""

    def __init__(self, function: Any, args: tuple[Any, ...], form: str) -> None:
        self.reach = sources.reach(function, args)
        machine = cpu_target.target_context.codegen().magic_tuple()
        made_from = sources.fingerprint(self.reach), sources.toolchain(), machine
        name = f"{function.__module__}.{function.__qualname__}"
        key = sources.digest(name, form, str(args), made_from)
        entry = f"{function.__name__}-{key}"
        ours = sources.is_ours(function.__module__)  # of other code we do not know the source
        self._paths = [folder / entry for folder in _folders() if ours]

    def read(self) -> Any:
        for path in self._paths:
            try:
                stored = path.read_bytes()
            except OSError:
                continue
            if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                with contextlib.suppress(OSError):
                    if time.time() - path.stat().st_mtime > _DAY:
                        os.utime(path)
                return pickle.loads(stored[32:])
        return None

    def write(self, entry: Any, library: Any) -> None:
        """Code with a callee beyond its reach would go stale unnoticed, so is not stored."""
        if any(
            not getattr(c, "reach", self.reach) <= self.reach for c in library._linking_libraries
        ):
            return
        content = serialize.dumps(entry)
        for path in self._paths:
            with contextlib.suppress(OSError):
                _write(path, content)
                _sweep(path.parent)
                return


class KernelCache(NullCache):
    """Machine code on a shelf, in the form that Numba's dispatchers ask for."""

    def __init__(self, function: Any) -> None:
        self._function = function

    def _shelf(self, sig: Any) -> Shelf:
        return Shelf(self._function, tuple(sigutils.normalize_signature(sig)[0]), "kernel")

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if stored := self._shelf(sig).read():
            # Running needs only the runtime; loading Numba's registries would take 0.3 s.
            rtsys.initialize(target_context)
            return compiler.CompileResult._rebuild(target_context, *stored)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:
            self._shelf(sig).write(cres._reduce(), cres.library)
