"""The times of a run as a Markdown table and as a picture."""

from typing import NamedTuple

from .table import OURS


class Comparison(NamedTuple):
    peer: str | None  # the fastest of a group, or None if none ran
    absent: list[str]
    ratio: float | None
    target: float | None


def duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size * 0.9995:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def comparisons(entry, times):
    for key, target in entry.targets.items() if OURS in times else ():
        peers = key.split("|")
        best = min((peer for peer in peers if peer in times), key=times.get, default=None)
        absent = [peer for peer in peers if peer not in times]
        yield Comparison(best, absent, best and times[best] / times[OURS], target)


def rows(entry, times):
    if OURS not in times:
        yield entry.name, "FAILED", "", "", "", "", ""
        return
    first = entry.name, duration(times[OURS])
    limit = f"{duration(times[entry.limit])} ({entry.limit})" if entry.limit in times else ""
    for peer, absent, ratio, target in comparisons(entry, times):
        note = f" (MISSING OR FAILED: {', '.join(absent)})" if absent else ""
        goal = "" if target is None else f"{target:g}"
        if peer is None:
            yield *first, note.strip(), "", "", goal, limit
        else:
            goal += " MISSED" if target and ratio < target else ""
            shown = f"{ratio:.3g}" if ratio < 999 else f"{ratio:.0f}"
            yield *first, peer + note, duration(times[peer]), shown, goal, limit
        first, limit = ("", ""), ""


def print_table(entries, times):
    print("\n| Case | fastinterp | Peer | Its time | Ratio | Target | Machine limit |")
    print("|---" * 7 + "|")
    for entry in entries:
        for row in rows(entry, times[entry.name]):
            print("| " + " | ".join(row) + " |")


def draw_ratios(entries, times, path):
    from matplotlib.figure import Figure

    bars = [
        (f"{entry.name} / {found.peer}", found.ratio, found.target)
        for entry in entries
        for found in comparisons(entry, times[entry.name])
        if found.peer and found.target
    ]
    if not bars:
        return
    figure = Figure((10, 1 + 0.16 * len(bars)), layout="constrained")
    ax, (names, ratios, targets) = figure.subplots(), zip(*bars, strict=True)
    colours = ["C0" if ratio >= target else "C3" for _, ratio, target in bars]
    ax.barh(names, ratios, color=colours, log=True)
    ax.plot(targets, names, "k|")
    ax.axvline(1, color="grey", linewidth=0.6)
    ax.set(xlabel="peer's time / ours (a tick marks the target)", ylim=(len(bars), -1))
    ax.tick_params("y", labelsize=7.5)
    figure.savefig(path, dpi=90)
