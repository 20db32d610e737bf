"""Run the cases whose names hold any of the given words, and print the ratios as a table."""

import argparse
import json
import sys
from pathlib import Path

import pytest

from .table import OURS, all_cases


class Selection:
    """A pytest plugin that keeps only the chosen cases."""

    def __init__(self, names):
        self.names = names

    def pytest_collection_modifyitems(self, items):
        items[:] = [item for item in items if item.callspec.params["name"] in self.names]


def duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def rows(entry, times):
    if OURS not in times:
        yield entry.name, "FAILED", "", "", "", "", ""
        return
    first = entry.name, duration(times[OURS])
    limit = f"{duration(times[entry.limit])} ({entry.limit})" if entry.limit in times else ""
    for key, target in entry.targets.items():
        peers = key.split("|")
        absent = [peer for peer in peers if peer not in times]
        note = f" (MISSING OR FAILED: {', '.join(absent)})" if absent else ""
        if absent == peers:
            yield *first, note.strip(), "", "", f"{target:g}" if target else "", limit
        else:
            best = min(set(peers) - set(absent), key=times.get)
            ratio = times[best] / times[OURS]
            goal = "" if target is None else f"{target:g}" + (" MISSED" if ratio < target else "")
            shown = f"{ratio:.3g}" if ratio < 1000 else f"{ratio:.0f}"
            yield *first, best + note, duration(times[best]), shown, goal, limit
        first, limit = ("", ""), ""


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--json", type=Path, default=Path("results/benchmarks.json"))
    options = parser.parse_args()
    chosen = [entry for entry in all_cases() if any(word in entry.name for word in options.words)]
    if not chosen:
        parser.error(f"no case has any of {options.words} in its name")
    options.json.parent.mkdir(parents=True, exist_ok=True)
    arguments = [str(Path(__file__).with_name("test_speed.py")), "-q", "-rs", "--tb=short"]
    arguments += [f"--benchmark-json={options.json}", "--benchmark-max-time=0.5"]
    arguments += ["--benchmark-quiet", "--benchmark-min-rounds=3", "-W", "ignore"]
    status = pytest.main(arguments, plugins=[Selection({entry.name for entry in chosen})])
    times = {entry.name: {} for entry in chosen}
    for run in json.loads(options.json.read_text() or "{}").get("benchmarks", []):
        info = run["extra_info"]
        times[run["group"]][info["contender"]] = run["stats"]["min"] / info["items"]
    print("\n| Case | fastinterp | Peer | Its time | Ratio | Target | Machine limit |")
    print("|---" * 7 + "|")
    for entry in chosen:
        for row in rows(entry, times[entry.name]):
            print("| " + " | ".join(row) + " |")
    return status


if __name__ == "__main__":
    sys.exit(main())
