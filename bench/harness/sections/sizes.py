"""What Tenure costs when there is little to do, and when there is ten times as much."""

from ..jobs import Result, job
from ..managers import TENURE
from ..report import Report, figure
from ..workloads import cons, probe
from . import Section

USUAL_COUNTS = {"objects": 2_000_000, "handles": 500_000, "weak": 500_000, "fibers": 10_000,
                "threads": 8}
# Linear growth gives 10 and quadratic 100. The slack is for caches that the larger run outgrows.
MOST_GROWTH = 15


def _report_footprint(results: dict[str, Result]) -> Report:
    report = Report()
    if small := results.get("small"):
        report.blocks.append("A program that allocates 10,000 objects has a peak RSS of "
                             f"{figure(small.rss)} MiB.")
        report.below("a program that allocates little: RSS in MiB", small.rss, 4)
    if heaps := results.get("heaps"):
        microseconds = heaps.median("microseconds_each")
        report.blocks.append("Creating a heap, allocating once and destroying it takes "
                             f"{figure(microseconds)} µs.")
        report.below("creating and destroying a heap: microseconds", microseconds, 100)
    return report


def _report_scaling(results: dict[tuple[str, int], Result]) -> Report:
    report = Report()
    rows = []
    for name, count in USUAL_COUNTS.items():
        if (usual := results.get((name, 1))) and (tenfold := results.get((name, 10))):
            time, memory = tenfold.seconds / usual.seconds, tenfold.rss / usual.rss
            rows.append([name, f"{count:,}", figure(usual.seconds), figure(time), figure(memory)])
            report.at_most(f"10 × the {name} count: growth of time or RSS", max(time, memory),
                           MOST_GROWTH)
    report.blocks.append("Ten times as many takes this many times as long: " + ", ".join(
        f"{name} {time} (from {count})" for name, count, _, time, _ in rows) + ".")
    report.add_details("What ten times the count multiplies time and memory by:",
                       ["workload", "count", "seconds", "time", "RSS"], rows)
    return report


FOOTPRINT = Section({"small": job(TENURE, cons(100)), "heaps": job(TENURE, probe("heaps", 10_000))},
                    _report_footprint)
SCALING = Section({(name, factor): job(TENURE, probe(name, count * factor))
                   for name, count in USUAL_COUNTS.items() for factor in (1, 10)}, _report_scaling)
