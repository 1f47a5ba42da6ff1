"""The collector's share of the time in programs of the example Scheme."""

from ..managers import ROOT, SCHEME
from ..measure import Job, Runner
from ..report import Report, figure


def programs(runner: Runner) -> Report:
    paths = sorted((ROOT / "examples/scheme/programs").glob("*.scm"))
    results = runner.measure({path.stem: Job(SCHEME, path.stem, (str(path),)) for path in paths})
    report = Report()
    rows = []
    for name, result in results.items():
        collecting = result.median("collector_seconds")
        share = 100 * collecting / result.seconds
        rows.append([name, figure(result.seconds), figure(collecting), f"{share:.1f}%"])
        report.at_most(f"{name}.scm: percent of the time in the collector", share, 15)
    report.add_table("Scheme programs, with default options:",
                     ["program", "wall s", "collector s", "share"], rows)
    return report
