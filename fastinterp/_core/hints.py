"""The types of public arguments and results, for type checkers."""

import datetime
from collections.abc import Callable, Sequence
from typing import Any, Literal, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike, NDArray

Real = float | np.floating[Any] | np.integer[Any]
Numbers = np.ndarray[Any, Any] | Sequence[Any]  # a query whose result is a plain array
Time = np.datetime64 | np.timedelta64 | datetime.date | datetime.timedelta
Position = SupportsFloat | Time
Positions = ArrayLike | Time | Sequence[Position]
Domain = Sequence[Real] | NDArray[Any]
Function = Callable[..., Any]
Coefficient = ArrayLike | Function

Side = bool | Literal["clamp", "linear", "raise"]
Extrapolate = Side | Literal["periodic"] | tuple[Side, Side] | None
GridMethod = Literal[
    "nearest",
    "linear",
    "slinear",
    "cubic",
    "quintic",
    "pchip",
    "slinear_legacy",
    "cubic_legacy",
    "quintic_legacy",
]

EndsName = Literal["not-a-knot", "clamped", "natural", "periodic"]
CubicEnd = Literal["not-a-knot", "clamped", "natural"] | tuple[int, ArrayLike]
SplineEnd = Literal["clamped", "natural"] | Sequence[tuple[int, ArrayLike]] | None
CubicEnds = EndsName | tuple[CubicEnd, CubicEnd]
SplineEnds = EndsName | tuple[SplineEnd, SplineEnd] | None
