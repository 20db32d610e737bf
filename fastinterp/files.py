"""Objects as .npz files: named plain arrays with a format version, and no pickle."""

import io
import os
import shutil
import uuid
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np

from ._core.objects.stored import State, Stored, open_state

# All that the readers of zip and .npy raise on damaged bytes.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    TokenError,
    EOFError,
    MemoryError,
    OSError,
    OverflowError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
)


def save(path: str | os.PathLike[str], s: Stored) -> None:
    """Write an interpolant, table, factorisation or boundary condition for `load` to read.

    The file gets exactly this name. It appears whole or not at all, so that a failure leaves an
    earlier file of that name as it was.

    Examples
    --------
    >>> import tempfile, fastinterp as fi
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(f"{folder}/line.npz", fi.LinearInterpolator([0, 2], [1, 3]))
    ...     float(load(f"{folder}/line.npz")(1))
    2.0
    """
    if not isinstance(s, Stored):
        hint = ": save its .poly" if hasattr(s, "poly") else ""
        raise TypeError(f"s must be a fastinterp object, not {type(s).__name__}{hint}")
    if type(s) is not s._native:
        raise TypeError(f"a file cannot hold your own subclass {type(s).__name__}: pickle it")
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise ValueError(f"{os.fspath(path)!r} exists, and is not a regular file")
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            np.savez(file, **s.__getstate__())
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        if error.filename is not None:
            error.filename = os.fspath(path)
        raise
    finally:
        draft.unlink(missing_ok=True)


def _read_entries(file: IO[bytes]) -> State:
    with zipfile.ZipFile(file) as archive:
        # Reading an entry whole checks its checksum before anything parses it.
        return {
            name.removesuffix(".npy"): np.lib.format.read_array(
                io.BytesIO(archive.read(name)), allow_pickle=False
            )
            for name in archive.namelist()
        }


def load(path: str | os.PathLike[str]) -> Any:
    """Read what `save` wrote, in this or any earlier release. It runs no code from the file.

    Raises
    ------
    ValueError
        If the file is damaged, inconsistent or of a newer format.
    """
    name = os.fspath(path)
    with open(name, "rb") as file:
        try:
            state = _read_entries(file)
        except _DAMAGE as error:
            message = f"{name!r} is truncated, damaged or not an .npz of plain arrays: {error}"
            raise ValueError(message) from None
    if "format" not in state and "class" not in state:
        raise ValueError(f"{name!r} was not written by fastinterp.save: it has no format version")
    try:
        record = open_state(state)
        kind = record.text("class")
        record.require(kind in Stored._public, f"its class is {kind!r}")
        return Stored._public[kind]._restore(record)
    except ValueError as error:
        raise ValueError(f"cannot load {name!r}: {error}") from None
