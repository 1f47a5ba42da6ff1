"""The example bytecode VM on Tenure, against the same VM on a textbook mark/sweep collector."""

from ..grid import Cell, Grid, mean_over, worst
from ..jobs import Job, Result, tenure_options
from ..managers import VM_MARK_SWEEP, VM_TENURE
from ..report import Report
from ..workloads import Workload
from . import Section

MARK_SWEEP, MOVING, IN_PLACE = "mark/sweep", "moving", "in place"

_PROGRAMS = [Workload(name, size, checksum, show_argument=False) for name, size, checksum in (
    ("closures", 2_000_000, 4_000_006_000_000),
    ("records", 3_000_000, 23_999_988),
    ("words", 1_500_000, 19_889_000),
    ("trees", 17, 4_996_541),
    ("index", 70_000, 309_507),
    ("cache", 700_000, 34_879_657),
    ("recursion", 100_000, 5_400_000),
)]


def _job(program: Workload, column: str) -> Job:
    return Job(VM_MARK_SWEEP if column == MARK_SWEEP else VM_TENURE, program.title,
               (f"examples/vm/programs/{program.name}.vm", str(program.argument)),
               program.checksum, tenure_options("in_place=1") if column == IN_PLACE else {})


def _report(results: dict[Cell, Result]) -> Report:
    grid = Grid(results)
    report = Report()
    times, sizes = ({f"{what}, {mode}": grid.ratios(mode, [MARK_SWEEP], metric)
                     for mode in (MOVING, IN_PLACE)}
                    for what, metric in (("time", "seconds"), ("RSS", "peak_rss_mib")))
    grid.add_ratios(report, "Seven programs on the example VM, with Tenure ÷ with mark/sweep:",
                    {**times, **sizes}, {"geometric mean": _PROGRAMS}, in_brief=True)
    grid.add_medians(report, "Wall time, in seconds:", "seconds")
    grid.add_medians(report, "Peak RSS, in MiB:", "peak_rss_mib")
    for column, ratios in times.items():
        if mean := mean_over(_PROGRAMS, ratios):
            title, ratio = worst(ratios)
            report.at_most(f"VM, all programs: {column}", mean, 0.6)
            report.at_most(f"VM, the worst program ({title}): {column}", ratio, 1)
    return report


COMPARISON = Section({(program, column): _job(program, column) for program in _PROGRAMS
                      for column in (MARK_SWEEP, MOVING, IN_PLACE)}, _report)
