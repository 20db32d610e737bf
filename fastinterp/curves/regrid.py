"""`regrid`: its complex values, masks, times and containers."""

import functools
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._compiler.jit import by_type
from .._core.calls.containers import is_dask, is_xarray
from .._core.calls.outputs import check_out
from .._core.calls.queries import split_mask
from .._core.hints import Extrapolate, Positions
from .._core.inputs.arrays import Array, as_numbers
from .._core.inputs.options import as_integer
from .._core.time_axes.clock import clock_of, explaining, placed, to_seconds
from .._core.time_axes.times import as_times
from .arrays import regrid_arrays

Method = Literal["linear", "nearest", "previous", "next", "pchip", "makima", "cubic"]


def _complex(
    xq: Any, x: Any, y: Array, axis: int, method: str, extrapolate: Any, policy: str
) -> Any:
    if method in ("pchip", "makima"):
        raise ValueError(f"y must be real for {method!r}: regrid y.real and y.imag apart")
    if (missing := np.isnan(y)).any():
        y = np.where(missing, y.dtype.type(complex(np.nan, np.nan)), y)
    real, imaginary = (
        regrid_arrays(xq, x, part, axis, method, extrapolate, policy, None)
        for part in (y.real, y.imag)
    )
    result = np.empty(real.shape, np.result_type(real, np.complex64))
    result.real, result.imag = real, imaginary
    return result[()]


def _plain(
    xq: Any,
    x: Any,
    y: Any,
    axis: int,
    method: str,
    extrapolate: Any,
    nan_policy: str,
    out: Any = None,
) -> Any:
    (xq, mask), clock = split_mask(xq, "xq"), None
    if nan_policy == "omit":
        x, y = split_mask(x, "x")[0], split_mask(y, "y")[0]
    if not (type(x) is np.ndarray and x.dtype.kind == "f") and (times := as_times(x, "x")):
        clock = clock_of(times._replace(values=times.values[~np.isnat(times.values)]), "x")
        xq, x = placed(xq, clock, "xq"), to_seconds(times.values, clock)
    y = as_numbers(y, "y")
    with explaining(clock):
        if y.dtype.kind == "c":
            result = _complex(xq, x, y, axis, method, extrapolate, nan_policy)
        else:
            result = regrid_arrays(xq, x, y, axis, method, extrapolate, nan_policy, out)
    if out is not None and not (result.ndim and np.may_share_memory(result, out)):
        check_out(out, result.shape, result.dtype)
        out[...] = result
    if mask is not None:
        if mask.ndim == 1:
            mask = mask.reshape([-1 if k == axis % result.ndim else 1 for k in range(result.ndim)])
        result = np.ma.MaskedArray(result, np.broadcast_to(mask, result.shape).copy())
    if np.ma.isMaskedArray(out):
        out.mask = np.ma.getmaskarray(result)
        return out
    return result if out is None or mask is not None else out


def _lazily(xq: Any, x: Any, y: Any, axis: int, *options: Any) -> Any:
    import dask.array

    parts = [dask.array.asanyarray(part) for part in (xq, x, y)]
    ndim = max(part.ndim for part in parts)
    # A call on nothing raises a bad argument's error now, and gives the dtype.
    kinds = (float if part.dtype.kind in "mM" else part.dtype for part in parts)
    queries, nodes, values = (np.zeros((0, 2), kind) for kind in kinds)
    dtype = _plain(queries, nodes, values, 1, *options).dtype
    axis = np.lib.array_utils.normalize_axis_index(axis, ndim)

    def labels(count: int, own: int) -> tuple[int, ...]:
        return (own,) * count if count < 2 else tuple(own if k == axis else k for k in range(ndim))

    given, asked = ndim, ndim + 1
    result = tuple(k for k in labels(ndim, asked) if k != asked or parts[0].ndim)
    pairs = zip(parts, (asked, given, given), strict=True)
    return dask.array.blockwise(
        functools.partial(_block, axis=axis, options=options),
        result,
        *(item for part, own in pairs for item in (part, labels(part.ndim, own))),
        concatenate=True,
        meta=np.empty((0,) * len(result), dtype),
        token="fastinterp-regrid",
    )


def _block(xq: Any, x: Any, y: Any, axis: int, options: tuple[Any, ...]) -> Any:
    return np.asanyarray(_plain(xq, x, y, axis, *options))


def _by_name(xq: Any, x: Any, y: Any, axis: Any, *options: Any) -> Any:
    """The result has the dimension of xq that the samples lack, or else keeps the old name."""
    import xarray

    model = max((part for part in (y, x) if is_xarray(part)), key=lambda a: a.ndim, default=xq)
    if isinstance(axis, int | np.integer) and axis not in model.dims:
        axis = model.dims[
            np.lib.array_utils.normalize_axis_index(as_integer(axis, "axis"), model.ndim)
        ]

    def named(part: Any) -> Any:
        if is_xarray(part):
            return part
        own = [axis] * np.ndim(part) if np.ndim(part) < 2 else model.dims
        return xarray.DataArray(xarray.DataArray(part, dims=own).variable)  # without pandas' labels

    queries, nodes, values = map(named, (xq, x, y))
    if axis not in nodes.dims or axis not in values.dims:
        raise ValueError(
            f"x and y need the dimension {axis!r}, but have {nodes.dims} and {values.dims}"
        )
    nodes, values = xarray.align(nodes, values, join="exact", copy=False)
    dims = list(dict.fromkeys(model.dims + values.dims + nodes.dims))
    fresh = [name for name in queries.dims if name not in dims]
    new = axis if axis in queries.dims or not fresh else fresh[-1]
    place = dims.index(axis)
    dims[place:place] = [name for name in fresh if name != new]
    place = dims.index(axis)
    nodes, values, queries = xarray.align(
        nodes, values, queries, join="exact", copy=False, exclude={axis}
    )

    def bare(part: Any, own: Any) -> Any:
        wanted = [own if name == axis else name for name in dims]
        if part.dims == (own,) or not part.dims:
            return part.data
        order = [name for name in wanted if name in part.dims]
        return part.transpose(*order).data[
            tuple(slice(None) if name in order else None for name in wanted)
        ]

    data = _any_arrays(bare(queries, new), bare(nodes, axis), bare(values, axis), place, *options)
    if queries.dims and new not in queries.dims:  # one query for each curve
        data = data.squeeze(place)
    coords = {
        name: coord.variable
        for part in (nodes, values, queries)
        for name, coord in part.coords.items()
        if part is queries or axis not in coord.dims
    }
    if queries.dims == (new,) and new not in coords:
        coords[new] = queries.variable
    kept = [new if name == axis else name for name in dims if name != axis or new in queries.dims]
    return xarray.DataArray(data, coords, kept, name=values.name)


def _any_arrays(xq: Any, x: Any, y: Any, axis: Any, *options: Any) -> Any:
    lazy = any(map(is_dask, (xq, x, y)))
    return (_lazily if lazy else _plain)(xq, x, y, as_integer(axis, "axis"), *options)


@by_type(lambda *_: regrid_arrays, literal=True)
def regrid(
    xq: Positions,
    x: Positions,
    y: ArrayLike,
    axis: int | str = -1,
    method: Method = "linear",
    extrapolate: Extrapolate = False,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    out: Array | None = None,
) -> Any:
    """Interpolate each curve of `y`, along `axis`, from its own `x` to its own `xq`.

    Parameters
    ----------
    xq, x, y : array_like
        Each is one-dimensional, and so shared by all curves, or they have one number of dimensions
        and broadcast on the other axes. A number as `xq` drops the axis. Each curve may ascend or
        descend.
    axis : int, or for DataArrays the name of a dimension
    method : {"linear", "nearest", "previous", "next", "pchip", "makima", "cubic"}
        Each gives what the class for it gives.
    extrapolate : bool, str or pair
        As for `PPoly`.
    nan_policy : {"propagate", "omit", "raise"}
        The first gives NaN wherever a result depends on a NaN. The second skips each point whose x
        or y is NaN or masked, and gives NaN for a curve that is left with fewer than two.
    out : ndarray, optional

    Examples
    --------
    >>> regrid([1, 3], [[0, 2, 4], [8, 4, 0]], [0, 10, 20])
    array([[ 5. , 15. ],
           [17.5, 12.5]])
    """
    parts, options = (xq, x, y), (method, extrapolate, nan_policy)
    if type(xq) is type(x) is type(y) is np.ndarray or not any(
        is_xarray(p) or is_dask(p) for p in parts
    ):
        return _plain(*parts, as_integer(axis, "axis"), *options, out)
    if out is not None:
        raise TypeError("out cannot be used with DataArrays or Dask arrays")
    return (_by_name if any(map(is_xarray, parts)) else _any_arrays)(*parts, axis, *options)
