"""Every case of the table under pytest-benchmark: check the answers, then time each side."""

import functools

import pytest

import fastinterp as fi

from .table import OURS, MissingPeerError, all_cases

CASES = {entry.name: entry for entry in all_cases()}
RUNS = [
    (entry.name, name)
    for entry in CASES.values()
    for name in (OURS, *entry.peers, *filter(None, [entry.limit]))
]


@functools.lru_cache(maxsize=1)
def contest_of(name):
    return CASES[name].setup()


@pytest.mark.parametrize(("name", "contender"), RUNS, ids=[" / ".join(run) for run in RUNS])
def test_speed(benchmark, name, contender):
    fi.set_num_threads(1)
    contest = contest_of(name)
    try:
        call = contest.contender(contender)
    except MissingPeerError as error:
        pytest.skip(str(error))
    if contender in contest.peers:
        contest.check(contender, contest.ours(), call())
    else:
        call()
    benchmark.group = name
    benchmark.extra_info.update(contender=contender, items=contest.items)
    benchmark(call)
