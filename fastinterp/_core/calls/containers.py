"""Queries that come in pandas, xarray or Dask containers, whose results go back in them.

None of these libraries is imported unless the caller has imported it.
"""

import functools
import sys
import uuid
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .queries import WRONG_WIDTH


class Call(NamedTuple):
    """function(table, *queries) has shape before + the queries' broadcast shape + after."""

    function: Callable[..., Any]
    table: Any
    before: tuple[int, ...]
    after: tuple[int, ...]


def _is(given: Any, module: str, *names: str) -> bool:
    library = sys.modules.get(module)
    return isinstance(given, tuple(getattr(library, name, ()) for name in names))


def _is_pandas(given: Any) -> bool:
    return _is(given, "pandas", "Series", "DataFrame")


def is_xarray(given: Any) -> bool:
    return _is(given, "xarray", "DataArray")


def is_dask(given: Any) -> bool:
    return _is(given, "dask.array", "Array")


def is_container(given: Any, out: Any = None) -> bool:
    """Whether the result goes in a container like `given`, as it does unless there is an `out`."""
    if type(given) in (np.ndarray, float, np.float64, int, list):
        return False
    if out is not None:
        if is_dask(given) or (is_xarray(given) and given.chunks is not None):
            raise TypeError("out cannot be used with a Dask array, whose result is lazy")
        return False
    return _is_pandas(given) or is_xarray(given) or is_dask(given)


def columns_of(given: Any) -> tuple[Any, ...]:
    """The slices along a container's last axis."""
    source = given.iloc if _is_pandas(given) else given
    if is_xarray(given):
        source = given.drop_vars([n for n, c in given.coords.items() if given.dims[-1] in c.dims])
    return tuple(source[..., k] for k in range(given.shape[-1]))


def contained_coordinates(xi: Any, count: int, out: Any = None) -> tuple[Any, ...]:
    """One query for each axis if they come in pandas, xarray or Dask containers, and else none."""
    if isinstance(xi, tuple) and len(xi) != 1:
        return xi if len(xi) == count and any(is_container(part, out) for part in xi) else ()
    xi = xi[0] if isinstance(xi, tuple) else xi
    if not is_container(xi, out):
        return ()
    if xi.ndim < 2:
        return (xi,) if count == 1 else ()
    if np.isnan(xi.shape[-1]):
        xi = xi.copy().compute_chunk_sizes()
    if xi.shape[-1] != count:
        raise ValueError(WRONG_WIDTH.format(count, xi.shape))
    return columns_of(xi)


def _block(function: Callable[..., Any], table: Any, *queries: Any) -> Any:
    return np.asanyarray(function(table, *queries))


def _lazily(call: Call, queries: tuple[Any, ...]) -> Any:
    import dask.array

    arrays = [dask.array.asanyarray(query) for query in queries]
    # Chunks of unknown size, as after a filter, cannot be broadcast but can be paired off.
    unknown = any(np.isnan(array.size) for array in arrays)
    if not unknown:
        arrays = dask.array.broadcast_arrays(*arrays)
    elif len({str(array.chunks) for array in arrays if array.ndim}) > 1:
        return _lazily(call, tuple(array.copy().compute_chunk_sizes() for array in arrays))
    # An empty call raises a bad argument's error now, and gives the dtype.
    dtype = call.function(call.table, *(np.empty(0, array.dtype) for array in arrays)).dtype
    # As a key of its own, the table travels once to each worker, not once in each task.
    key = getattr(call.table, "_key", None) or uuid.uuid4().hex
    table = dask.delayed(call.table, name=f"fastinterp-table-{key}", traverse=False)
    axis, ndim, shape = (
        len(call.before),
        max(array.ndim for array in arrays),
        call.before + call.after,
    )
    own = tuple(range(ndim))
    new = tuple(range(ndim, ndim + len(shape)))
    return dask.array.blockwise(
        functools.partial(_block, call.function),
        new[:axis] + own + new[axis:],
        table,
        None,
        *(item for array in arrays for item in (array, own[: array.ndim])),
        align_arrays=not unknown,
        new_axes=dict(zip(new, shape, strict=True)),
        meta=np.empty((0,) * (ndim + len(shape)), dtype),
        token="fastinterp",
    )


def _aligned(queries: tuple[Any, ...]) -> Any:
    import xarray

    for query in queries:
        if not is_xarray(query) and np.ndim(query):
            raise TypeError("beside a DataArray, each coordinate must be a DataArray or a number")
    return xarray.broadcast(
        *xarray.align(*map(xarray.DataArray, queries), join="exact", copy=False)
    )


def _with_coordinates(call: Call, queries: tuple[Any, ...]) -> Any:
    import xarray

    arrays = _aligned(queries)
    values, dims = evaluate_contained(call, tuple(array.data for array in arrays)), arrays[0].dims
    count, axis = len(call.before + call.after), len(call.before)
    new = [name for k in range(count + len(dims)) if (name := f"value_{k}") not in dims][:count]
    coords = {name: c.variable for array in arrays for name, c in array.coords.items()}
    result = xarray.DataArray(values, arrays[0].coords, (*new[:axis], *dims, *new[axis:]))
    result = result.assign_coords({k: c for k, c in coords.items() if k not in result.coords})
    result.name = arrays[0].name if len(arrays) == 1 else None
    return result


def _bare(given: Any) -> Any:
    if given.ndim == 1:
        return given.array  # which knows its time zone
    array = given.to_numpy()
    if array.dtype == object and all(dtype.kind in "biuf" for dtype in given.dtypes):
        return given.to_numpy(float, na_value=np.nan)
    return array


def _labelled_alike(queries: tuple[Any, ...]) -> list[Any]:
    first, *others = filter(_is_pandas, queries)
    for other in others:
        if other.ndim != first.ndim or not all(
            own.equals(theirs) for own, theirs in zip(other.axes, first.axes, strict=True)
        ):
            raise ValueError("the coordinates have different labels: align them first")
    return [first, *others]


def lined_up(xi: Any) -> Any:
    """Points whose coordinates pair off by position as they do by label."""
    if isinstance(xi, tuple) and any(map(is_xarray, xi)):
        return tuple(_aligned(xi))
    if isinstance(xi, tuple) and any(map(_is_pandas, xi)):
        _labelled_alike(xi)
    return xi


def _with_index(call: Call, queries: tuple[Any, ...]) -> Any:
    import pandas as pd

    first, *others = _labelled_alike(queries)
    values = call.function(call.table, *(_bare(q) if _is_pandas(q) else q for q in queries))
    if values.shape != call.before + first.shape + call.after or values.ndim > 2:
        return values
    if values.ndim == 1:
        return pd.Series(values, first.index, name=None if others else first.name, copy=False)
    labels = [None] * len(call.before) + first.axes + [None] * len(call.after)
    return pd.DataFrame(values, *labels, copy=False)


def evaluate_contained(call: Call, queries: tuple[Any, ...]) -> Any:
    """Make the call on the plain arrays in `queries`, and give the result their container."""
    if any(map(is_xarray, queries)):
        return _with_coordinates(call, queries)
    if any(map(is_dask, queries)):
        return _lazily(call, queries)
    if any(map(_is_pandas, queries)):
        return _with_index(call, queries)
    return call.function(call.table, *queries)
