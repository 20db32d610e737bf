"""Run the cases whose names hold any of the given words, and print the ratios as a table."""

import argparse
import json
import subprocess
import sys
from pathlib import Path

from .report import draw_ratios, print_table
from .table import all_cases


def run_pass(words, path):
    """The exit status of pytest-benchmark in a fresh process, and its records."""
    command = [sys.executable, "-m", "pytest", str(Path(__file__).with_name("test_speed.py"))]
    command += [f"--case={word}" for word in words]
    command += ["-q", "-rs", "--tb=short", "-W", "ignore", f"--benchmark-json={path}"]
    command += ["--benchmark-max-time=0.5", "--benchmark-quiet", "--benchmark-min-rounds=3"]
    path.write_text("")
    status = subprocess.call(command)
    return status, json.loads(path.read_text() or "{}").get("benchmarks", [])


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--passes", type=int, default=1, help="keep each side's best of this many")
    parser.add_argument("--folder", type=Path, default=Path("results"))
    options = parser.parse_args()
    chosen = [entry for entry in all_cases() if any(word in entry.name for word in options.words)]
    if not chosen:
        parser.error(f"no case has any of {options.words} in its name")
    options.folder.mkdir(parents=True, exist_ok=True)
    times, failed = {entry.name: {} for entry in chosen}, False
    for number in range(1, options.passes + 1):
        status, records = run_pass(options.words, options.folder / f"pass_{number}.json")
        failed = failed or status != 0
        for record in records:
            info, known = record["extra_info"], times[record["group"]]
            seconds = record["stats"]["min"] / info["items"]
            known[info["contender"]] = min(seconds, known.get(info["contender"], seconds))
    (options.folder / "benchmarks.json").write_text(json.dumps(times, indent=1))
    print_table(chosen, times)
    try:
        draw_ratios(chosen, times, options.folder / "ratios.png")
    except ImportError:
        print("No picture: matplotlib is not installed.")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
