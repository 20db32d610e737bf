"""What compiled code is made from: the source that it can reach, and Numba's settings."""

import functools
import hashlib
import os
import re
import sys
from collections.abc import Iterable, Iterator
from importlib import resources
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config, types

PACKAGE = "fastinterp"
# The start of a symbol that every function of ours leaves in any code that links it.
SYMBOL = f"_ZN08NumbaEnv{len(PACKAGE)}{PACKAGE}"
BOUNDS_CHECKED = bool(config.BOUNDSCHECK)

# Those that change the code. The processor and its features are in the code generator's own key.
_SETTINGS = (
    "BOUNDSCHECK",
    "DEBUG_JIT",
    "DEBUG_NRT",
    "DEBUG_NRT_STACK_LIMIT",
    "DEBUGINFO_DEFAULT",
    "DISABLE_INTEL_SVML",
    "ENABLE_AVX",
    "ENABLE_PROFILING",
    "EXTEND_VARIABLE_LIFETIMES",
    "JIT_COVERAGE",
    "LLVM_REFPRUNE_FLAGS",
    "LLVM_REFPRUNE_PASS",
    "LOOP_VECTORIZE",
    "OPT",
    "SLP_VECTORIZE",
    "USE_LEGACY_TYPE_SYSTEM",
    "USING_SVML",
)
_IMPORT = re.compile(rb"\n *from (\.+)([\w.]*) import (\([^)]*|.*)")


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def _read(folder: Any, package: str) -> Iterator[tuple[str, bytes]]:
    for entry in folder.iterdir():
        if entry.name.endswith((".py", ".pyc")) and entry.name.partition(".")[0].isidentifier():
            yield f"{package}.{entry.name}", entry.read_bytes()
        elif entry.name != "__pycache__" and entry.is_dir():
            yield from _read(entry, f"{package}.{entry.name}")


def _read_package() -> dict[str, bytes]:
    """Each file by its dotted name, from a folder or an archive."""
    try:
        files = dict(_read(resources.files(PACKAGE), PACKAGE))
    except (OSError, ValueError):
        files = {}
    if not files:  # the code is frozen into the executable
        status = os.stat(sys.executable)
        return {"executable": repr((sys.executable, status.st_size, status.st_mtime)).encode()}
    return files


# Read at import, so that they describe the code that runs even if the files change later.
_FILES = _read_package()
_HASHES = {name: hashlib.sha256(content).digest() for name, content in _FILES.items()}
_EVERYTHING = frozenset(_FILES)
_COMPILER = frozenset(name for name in _FILES if name.startswith(f"{__package__}."))


def _imported_by(module: str) -> Iterator[str]:
    for dots, path, names in _IMPORT.findall(_FILES[f"{module}.py"]):
        base = ".".join(module.split(".")[: -len(dots)] + [path.decode()]).rstrip(".")
        if f"{base}.py" in _FILES:
            yield base
        else:
            yield from (f"{base}.{name}" for name in re.findall(r"\w+", names.decode()))


@functools.cache
def _reach_of_module(module: str) -> frozenset[str]:
    """Its file and all that it imports, however indirectly. Without its source, every file."""
    if f"{module}.py" not in _FILES or f"{module}.pyc" in _FILES:
        return _EVERYTHING
    if f"{module}.py" in _COMPILER:
        return _COMPILER
    return _COMPILER.union([f"{module}.py"], *map(_reach_of_module, _imported_by(module)))


def _modules_of(kinds: Iterable[Any]) -> Iterator[str]:
    """Those that define the classes and functions in these Numba types."""
    for kind in kinds:
        if isinstance(kind, types.BaseNamedTuple):
            yield kind.instance_class.__module__
        yield from getattr(kind, "modules", ())
        yield from _modules_of(
            kind.types if isinstance(kind, types.BaseTuple) else getattr(kind, "parts", ())
        )
        if isinstance(kind, types.Optional | types.List):
            yield from _modules_of([kind.type if isinstance(kind, types.Optional) else kind.dtype])


def is_ours(module: str) -> bool:
    return module.startswith(f"{PACKAGE}.")


def reach(function: Any, args: Iterable[Any]) -> frozenset[str]:
    """The files behind a compiled function. An argument's class brings methods and kernels."""
    modules = {function.__module__, *_modules_of(args)}
    return _COMPILER.union(*map(_reach_of_module, filter(is_ours, modules)))


@functools.cache
def fingerprint(files: frozenset[str] = _EVERYTHING) -> str:
    return digest([(name, _HASHES[name]) for name in sorted(files)])


def _settings() -> list[str]:
    return [repr(getattr(config, name, None)) for name in _SETTINGS]


_SETTINGS_AT_IMPORT = _settings()


def toolchain() -> str:
    """Numba reads some settings once and others each time, and a program may change them."""
    versions = sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__
    return digest(versions, getattr(sys, "abiflags", ""), _SETTINGS_AT_IMPORT, _settings())


def links_ours(library: Any) -> bool:
    """Whether a library of compiled code holds any of ours, however it came by it."""
    variables = library._get_module_for_linking().global_variables
    return any(variable.name.startswith(SYMBOL) for variable in variables)
