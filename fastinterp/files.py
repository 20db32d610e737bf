"""Objects as .npz files: named plain arrays with a format version, and no pickle."""

import contextlib
import errno
import io
import math
import os
import shutil
import uuid
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from ._core.inputs.arrays import Array
from ._core.objects.stored import State, Stored, open_state

# All that the readers of zip and .npy raise on damaged bytes.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    TokenError,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
)
_STEP = 2**18
_MOST_SQUEEZE = 1100  # of a compressed entry


def _binary(file: Any, method: str) -> IO[bytes]:
    if isinstance(file, io.TextIOBase) or not hasattr(file, method):
        raise TypeError(f"path must be a name or a file opened in binary mode, not {file!r}")
    return file


def save(path: str | os.PathLike[str] | IO[bytes], s: Stored) -> None:
    """Write an interpolant, table, factorisation or boundary condition for `load` to read.

    The file gets exactly this name. It appears whole or not at all, so that a failure leaves an
    earlier file of that name as it was. `path` may also be an open binary file.

    Examples
    --------
    >>> import tempfile, fastinterp as fi
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(f"{folder}/line.npz", fi.LinearInterpolator([0, 2], [1, 3]))
    ...     float(load(f"{folder}/line.npz")(1))
    2.0
    """
    if not isinstance(s, Stored):
        hint = "".join(f": save its .{name}" for name in ("poly", "rational") if hasattr(s, name))
        raise TypeError(f"s must be a fastinterp object, not {type(s).__name__}{hint}")
    if type(s) is not s._native:
        raise TypeError(f"a file cannot hold your own subclass {type(s).__name__}: pickle it")
    if own := s._own_attributes():
        raise TypeError(f"a file cannot hold your own attribute {next(iter(own))!r}: pickle it")
    if not isinstance(path, str | bytes | os.PathLike):
        return np.savez(_binary(path, "write"), **s.__getstate__())
    target = Path(os.fsdecode(os.path.realpath(path)))
    if target.exists() and not target.is_file():
        raise ValueError(f"{os.fspath(path)!r} exists, and is not a regular file")
    if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
        raise PermissionError(errno.EACCES, "the file is read-only", os.fspath(path))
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


def _read_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, length: int) -> Array:
    """Its sizes are checked first, so that a lack of memory is real and no sign of damage."""
    with archive.open(entry) as stream:
        first = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
        shape, fortran, dtype = read_header(stream)
        room = length if entry.compress_type == zipfile.ZIP_STORED else _MOST_SQUEEZE * length
        size = math.prod(shape) * dtype.itemsize
        if dtype.hasobject or not stream.tell() + size == entry.file_size <= room:
            raise ValueError(f"{entry.filename} is not what its header states")
        array = np.empty(shape, dtype, "F" if fortran else "C")
        content = array.ravel("K").view(np.uint8)
        for start in range(0, size, _STEP):
            content[start : start + _STEP] = np.frombuffer(
                stream.read(min(_STEP, size - start)), np.uint8
            )
        stream.read(1)  # the checksum is tested at the end
    return array


def _read_entries(file: IO[bytes]) -> State:
    length = file.seek(0, os.SEEK_END)
    with zipfile.ZipFile(file) as archive:
        return {
            entry.filename.removesuffix(".npy"): _read_entry(archive, entry, length)
            for entry in archive.infolist()
        }


def load(path: str | os.PathLike[str] | IO[bytes]) -> Any:
    """Read what `save` wrote, in this or any earlier release. It runs no code from the file.

    Raises
    ------
    ValueError
        If the file is damaged, inconsistent or of a newer format.
    """
    with contextlib.ExitStack() as opened:
        if isinstance(path, str | bytes | os.PathLike):
            file: IO[bytes] = opened.enter_context(open(path, "rb"))
        elif not (file := _binary(path, "read")).seekable():
            file = io.BytesIO(file.read())
        name = (
            os.fspath(path) if isinstance(path, os.PathLike) else getattr(file, "name", "the file")
        )
        try:
            state = _read_entries(file)
        except _DAMAGE as error:
            message = f"{name!r} is truncated, damaged or not an .npz of plain arrays: {error}"
            raise ValueError(message) from None
    if "format" not in state and "class" not in state:
        raise ValueError(f"{name!r} was not written by fastinterp.save: it has no format version")
    try:
        record = open_state(state, private=True)
        kind = record.text("class")
        record.require(kind in Stored._public, f"its class is {kind!r}")
        return Stored._public[kind]._restore(record)
    except ValueError as error:
        raise ValueError(f"cannot load {name!r}: {error}") from None
