"""The table of cases. A module in `cases` adds to it with the `case` decorator."""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

OURS = "fastinterp"


class MissingPeerError(Exception):
    pass


@dataclass
class Contest:
    """What one case times.

    `peers` maps a name to a function that sets that peer up and returns the call to time.
    `check(name, ours, theirs)` raises unless our answer agrees with, or beats, the peer's.
    `limits` are timed like peers but not checked: they show what the machine can do.
    """

    ours: Callable
    peers: dict[str, Callable]
    check: Callable
    items: int = 1
    limits: dict[str, Callable] = field(default_factory=dict)

    def contender(self, name):
        if name == OURS:
            return self.ours
        try:
            return (self.peers | self.limits)[name]()
        except (ImportError, FileNotFoundError) as error:
            raise MissingPeerError(f"{name} is not installed: {error}") from None


@dataclass
class Case:
    """`targets` maps peers, joined by "|" for the fastest of them, to the ratio to reach."""

    name: str
    targets: dict[str, float | None]
    setup: Callable[[], Contest]
    limit: str | None

    @property
    def peers(self):
        return list(dict.fromkeys(peer for key in self.targets for peer in key.split("|")))


_CASES = []


def case(name, targets, *args, limit=None):
    def register(setup):
        _CASES.append(Case(name, targets, lambda: setup(*args), limit))
        return setup

    return register


def all_cases():
    from . import cases

    for module in pkgutil.iter_modules(cases.__path__):
        importlib.import_module(f"{cases.__name__}.{module.name}")
    return sorted(_CASES, key=lambda entry: entry.name)


def agree(tolerance):
    """A check that the answers match, relative to the largest of them."""

    def check(name, ours, theirs):
        ours, theirs = np.ravel(ours), np.ravel(theirs)
        gap = np.abs(ours - theirs).max() / np.abs(theirs).max()
        assert gap <= tolerance, f"differs from {name} by {gap:.1e}"

    return check


def as_accurate(truth, floor):
    """A check for peers with another scheme: our error is no larger, or is below `floor`."""

    def check(name, ours, theirs):
        errors = [np.abs(np.ravel(answer) - np.ravel(truth)).max() for answer in (ours, theirs)]
        assert errors[0] <= max(1.01 * errors[1], floor), f"less accurate than {name}: {errors}"

    return check
