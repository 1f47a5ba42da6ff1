"""Compares Tenure with other memory managers, and checks its targets."""

import argparse
import os
import platform
import re
from collections.abc import Callable
from pathlib import Path

from .managers import MANAGERS, PROGRAMS, ROOT
from .measure import Runner
from .report import Report, replace_region, target_table
from .sections import concurrency, limits, scheme, sizes, throughput

RESULTS = PROGRAMS / "results"
DOCUMENT = ROOT / "docs" / "performance.md"
USUAL_RUNS = 5

SECTIONS: dict[str, Callable[[Runner], Report]] = {
    "throughput": throughput.main_set,
    "extra": throughput.extra_set,
    "pauses": concurrency.pauses,
    "threads": concurrency.threads,
    "parallel": concurrency.parallel_marking,
    "scheme": scheme.programs,
    "footprint": sizes.footprint,
    "scaling": sizes.scaling,
    "limits": limits.time_against_memory,
}


def parse_arguments() -> argparse.Namespace:
    def names(text: str) -> list[str]:
        return [name.strip() for name in text.split(",")]

    managers = [manager.name for manager in MANAGERS]
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION",
                        help=f"any of {', '.join(SECTIONS)}; all by default")
    parser.add_argument("-r", "--runs", type=int, default=USUAL_RUNS,
                        help="runs of each job (default %(default)s)")
    parser.add_argument("-w", "--workloads", type=names, default=[],
                        help="only these, such as 'trees 18,churn'")
    parser.add_argument("-m", "--managers", type=names, default=[],
                        help=f"only these, from {','.join(managers)}")
    parser.add_argument("--replay", action="store_true",
                        help="run nothing, and report each section's last samples")
    parser.add_argument("--publish", action="store_true",
                        help="update the tables of docs/performance.md and the charts in docs/")
    arguments = parser.parse_args()
    for kind, given, known in (("section", arguments.sections, list(SECTIONS)),
                               ("manager", arguments.managers, managers)):
        if unknown := set(given) - set(known):
            parser.error(f"no {kind} named {min(unknown)}; choose from {', '.join(known)}")
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    if arguments.publish and (arguments.workloads or arguments.managers
                              or os.environ.get("TENURE_OPTIONS")):
        parser.error("--publish takes whole sections, with TENURE_OPTIONS unset")
    if arguments.publish and not DOCUMENT.exists():
        parser.error(f"{DOCUMENT} does not exist")
    return arguments


def describe_machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return (f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
            f"{memory:.0f} GiB, {platform.freedesktop_os_release()['PRETTY_NAME']}.\n")


def write_out(regions: dict[str, str], charts: dict[str, str], publish: bool) -> None:
    for name, markdown in regions.items():
        (RESULTS / f"{name}.md").write_text(markdown)
    for name, svg in charts.items():
        for directory in (RESULTS, DOCUMENT.parent) if publish else (RESULTS,):
            (directory / f"{name}.svg").write_text(svg)
    if publish:
        document = DOCUMENT.read_text()
        for name, markdown in regions.items():
            replaced = replace_region(document, name, markdown)
            if replaced is None:
                print(f"{DOCUMENT.name} has no region <!-- bench:{name} -->")
            document = replaced or document
        DOCUMENT.write_text(document)


def main() -> None:
    arguments = parse_arguments()
    RESULTS.mkdir(parents=True, exist_ok=True)
    reports = {}
    for name in arguments.sections or SECTIONS:
        report = SECTIONS[name](Runner(arguments.runs, arguments.managers, arguments.workloads,
                                       RESULTS / f"{name}.json", arguments.replay))
        if report.blocks:
            reports[name] = report
            print(f"\n## {name}\n\n{report.markdown}", flush=True)
    if not reports:
        raise SystemExit("nothing matches that choice of sections, workloads and managers")

    regions = {name: report.markdown for name, report in reports.items()}
    regions["machine"] = describe_machine()
    if targets := [target for report in reports.values() for target in report.targets]:
        print(f"## targets\n\n{target_table(targets)}")
        print(f"{sum(target.met for target in targets)} of {len(targets)} targets met.")
    if len(reports) == len(SECTIONS):  # a part of the list must not replace the whole
        regions["targets"] = target_table(targets)
    charts = {name: svg for report in reports.values() for name, svg in report.charts.items()}
    write_out(regions, charts, arguments.publish)
    print(f"Tables, charts and samples are in {RESULTS.relative_to(ROOT)}/.")


if __name__ == "__main__":
    main()
