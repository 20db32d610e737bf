"""Errors and warnings.

Compiled code cannot format a float, so an error takes a template and values, and fills them
in once it reaches Python.
"""

import sys
import warnings
from types import FrameType

import numpy as np

from .._compiler.jit import in_python, shared
from .._compiler.parallel import report_if_unseen


class _Templated(Exception):
    def __init__(self, template: str, *values: object) -> None:
        super().__init__(template.format(*values) if values else template)
        report_if_unseen(self)


class InputError(_Templated, ValueError):
    """A `ValueError` that can be raised alike from Python and from compiled code."""


class MisfitError(InputError, TypeError):
    """For input that some of SciPy's functions refuse with one of these types, some the other."""


class BadAxisError(_Templated, np.exceptions.AxisError):
    """An `AxisError` that can be raised alike from Python and from compiled code."""


class SingularError(_Templated, np.linalg.LinAlgError):
    """A `LinAlgError` that can be raised alike from Python and from compiled code."""


@shared
def refuse(template: str, a: object, b: object = None, c: object = None, d: object = None) -> None:
    """Raise an `InputError` for inline code, which cannot allocate one itself."""
    raise InputError(template, a, b, c, d)


class ConditioningWarning(RuntimeWarning):
    """The problem amplifies errors too much for the result to be trusted."""

    __module__ = "fastinterp"


class ConvergenceWarning(RuntimeWarning):
    """An iteration stopped before it met its tolerance."""

    __module__ = "fastinterp"


def warn(category: type[Warning], message: str) -> None:
    """Warn at the line of the first caller outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "fastinterp":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@in_python
def warn_conditioning(template: str, *values: object) -> None:
    warn(ConditioningWarning, template.format(*values))
