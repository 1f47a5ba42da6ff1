"""The collector's share of the time in programs of the example Scheme."""

from ..jobs import Job, Result
from ..managers import ROOT, SCHEME
from ..report import Report, figure
from . import Section

_PATHS = sorted((ROOT / "examples/scheme/programs").glob("*.scm"))


def _report(results: dict[str, Result]) -> Report:
    report = Report()
    rows = []
    for name, result in results.items():
        collecting = result.median("collector_seconds")
        share = 100 * collecting / result.seconds
        rows.append([name, figure(result.seconds), figure(collecting), f"{share:.1f}%"])
        report.at_most(f"{name}.scm: percent of the time in the collector", share, 15)
    report.blocks.append("The collector's share of each Scheme program's time: "
                         + ", ".join(f"`{name}` {share}" for name, *_, share in rows) + ".")
    report.add_details("Scheme programs, with default options:",
                       ["program", "wall s", "collector s", "share"], rows)
    return report


PROGRAMS = Section({path.stem: Job(SCHEME, path.stem, (str(path),)) for path in _PATHS}, _report)
