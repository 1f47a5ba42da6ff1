"""Two comparisons outside the headline: conservative mode, and a program with no collector."""

from ..grid import Cell, Grid, mean_over
from ..jobs import Result, job
from ..managers import BOEHM, BUMP, CONSERVATIVE, TENURE
from ..report import Report
from ..workloads import CLASSIC_SET, WHOLE_SET
from . import Section


def _report(results: dict[Cell, Result]) -> Report:
    grid = Grid(results)
    report = Report()
    against_boehm = grid.ratios(CONSERVATIVE.title, [BOEHM.title])
    grid.add_medians(report, "Wall time, in seconds:", "seconds")
    grid.add_ratios(report, "Ratios of wall time:",
                    {"conservative ÷ Boehm": against_boehm,
                     "Tenure ÷ bump pointer": grid.ratios(TENURE.title, [BUMP.title])})
    grid.add_medians(report, "Peak RSS, in MiB:", "peak_rss_mib")
    if mean := mean_over(WHOLE_SET, against_boehm):
        report.at_most("whole set: time in conservative mode ÷ Boehm", mean, 1)
    return report


# The bump pointer could reuse nothing on the survivor set, so it would be no floor there.
CONSERVATIVE_AND_FLOOR = Section(
    {(w, m.title): job(m, w) for w in WHOLE_SET for m in (TENURE, CONSERVATIVE, BOEHM, BUMP)
     if m is not BUMP or w in CLASSIC_SET}, _report)
