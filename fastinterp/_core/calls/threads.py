"""Spreading large calls from Python over a pool of threads."""

import itertools
import operator
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

WORTHWHILE = 150_000  # nanoseconds of work that repay waking a thread
_SHARES = 4  # spans a thread, so that a late thread does not hold up the rest


def _default_count() -> int:
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(1, min(int(asked), available or 1)) if asked.isdigit() else available or 1


class _Pool:
    def __init__(self) -> None:
        self.count = _default_count()
        self.reset()

    def reset(self) -> None:
        self.lock = threading.Lock()
        self.executor: ThreadPoolExecutor | None = None

    def submit(self, job: Callable[[], None]) -> Future[None] | None:
        with self.lock:
            if self.executor is None:
                self.executor = ThreadPoolExecutor(max(1, self.count - 1), "fastinterp")
            try:
                return self.executor.submit(job)
            except RuntimeError:  # the interpreter is closing, or has no thread to give
                return None


_POOL = _Pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_POOL.reset)


def get_num_threads() -> int:
    """The most threads that one call from Python uses."""
    return _POOL.count


def set_num_threads(n: int) -> None:
    """Let one call from Python use up to `n` threads. Results do not depend on it."""
    if operator.index(n) < 1:
        raise ValueError(f"n must be at least 1, not {n}")
    with _POOL.lock:
        if n != _POOL.count:
            _POOL.count, _POOL.executor = int(n), None


def run_in_spans(work: Callable[[int, int], None], size: int, cost: float) -> None:
    """Call work(start, stop) on spans that cover range(size). An item takes `cost` nanoseconds."""
    threads = min(_POOL.count, size, int(size * cost / WORTHWHILE))
    if threads < 2:
        work(0, size)
        return
    step, tickets = -(-size // (threads * _SHARES)), itertools.count()

    def drain() -> None:
        while (start := next(tickets) * step) < size:
            work(start, min(size, start + step))

    helpers = [_POOL.submit(drain) for _ in range(threads - 1)]
    try:
        drain()
    finally:
        for helper in helpers:
            if helper is not None and not helper.cancel():
                helper.result()
