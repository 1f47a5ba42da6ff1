"""Compares Tenure with other memory managers, and checks its targets."""

import argparse
import os
import platform
import re
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .batch import Batch
from .jobs import Job, Result, load_results, save_results
from .managers import MANAGERS, PROGRAMS, ROOT
from .report import Report, replace_region, target_table
from .sections import Section, limits, modes, pairs, pauses, scheme, sizes, throughput, vm

RESULTS = PROGRAMS / "results"
DOCUMENT = ROOT / "docs" / "performance.md"
USUAL_RUNS, QUICK_RUNS = 5, 2

Sections = Mapping[str, Section[Any]]

SECTIONS: Sections = {
    "throughput": throughput.FULL,
    "modes": modes.MODES,
    "limits": limits.TIME_AGAINST_MEMORY,
    "pauses": pauses.USUAL,
    "threads": pairs.THREADS,
    "vm": vm.COMPARISON,
    "features": pairs.FEATURES,
    "scheme": scheme.PROGRAMS,
    "footprint": sizes.FOOTPRINT,
    "scaling": sizes.SCALING,
    "largest": pauses.LARGEST,
}
ONLY_BY_NAME = {"largest"}  # it needs about 20 GiB


def parse_arguments() -> argparse.Namespace:
    def names(text: str) -> list[str]:
        return [name.strip() for name in text.split(",")]

    managers = [manager.name for manager in MANAGERS]
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION",
                        help=f"any of {', '.join(SECTIONS)}; by default, all but the last")
    parser.add_argument("--quick", action="store_true",
                        help="a rough throughput section, and only the sections named beside it")
    parser.add_argument("-r", "--runs", type=int,
                        help=f"runs of each job (default {USUAL_RUNS}, or {QUICK_RUNS} if quick)")
    parser.add_argument("--repeat-all", action="store_true",
                        help="also repeat the jobs that their first run put out of contention")
    parser.add_argument("-w", "--workloads", type=names, default=[],
                        help="only these, such as 'trees 18,churn'")
    parser.add_argument("-m", "--managers", type=names, default=[],
                        help=f"only these, from {','.join(managers)}")
    parser.add_argument("--replay", action="store_true",
                        help="run nothing, and report each section's last samples")
    parser.add_argument("--publish", action="store_true",
                        help="update the tables of docs/performance.md and the charts in docs/")
    arguments = parser.parse_args()
    workloads = dict.fromkeys(name for section in SECTIONS.values()
                              for task in section.jobs.values() for name in task.names)
    for kind, given, known in (("section", arguments.sections, list(SECTIONS)),
                               ("workload", arguments.workloads, list(workloads)),
                               ("manager", arguments.managers, managers)):
        if unknown := set(given) - set(known):
            parser.error(f"no {kind} named {min(unknown)}; choose from {', '.join(known)}")
    if arguments.runs is None:
        arguments.runs = QUICK_RUNS if arguments.quick else USUAL_RUNS
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    if arguments.publish and (arguments.quick or arguments.workloads or arguments.managers
                              or os.environ.get("TENURE_OPTIONS")):
        parser.error("--publish takes whole sections, without --quick or TENURE_OPTIONS")
    if arguments.publish and not DOCUMENT.exists():
        parser.error(f"{DOCUMENT} does not exist")
    return arguments


def describe_machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    switch = Path("/sys/kernel/mm/transparent_hugepage/enabled")
    huge_pages = re.search(r"\[(.*)\]", switch.read_text()) if switch.exists() else None
    return (f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
            f"{memory:.0f} GiB, {platform.freedesktop_os_release()['PRETTY_NAME']}, "
            f"transparent huge pages: {huge_pages[1] if huge_pages else 'none'}.\n")


def write_out(regions: dict[str, str], charts: dict[str, str], publish: bool) -> None:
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


def choose_sections(arguments: argparse.Namespace) -> Sections:
    if arguments.quick:
        return {"quick": throughput.QUICK,
                **{name: SECTIONS[name] for name in arguments.sections if name != "throughput"}}
    return {name: SECTIONS[name] for name in arguments.sections
            or [name for name in SECTIONS if name not in ONLY_BY_NAME]}


def choose_jobs(section: Section[Any], arguments: argparse.Namespace) -> list[Job]:
    return [task for task in section.jobs.values()
            if task.settings
            and (not arguments.managers or task.manager.name in arguments.managers)
            and (not arguments.workloads or set(task.names) & set(arguments.workloads))]


def measure(sections: Sections, arguments: argparse.Namespace) -> None:
    """Runs all the sections as one batch, and saves the samples of each."""
    jobs = {name: choose_jobs(section, arguments) for name, section in sections.items()}
    batch = Batch([task for chosen in jobs.values() for task in chosen], arguments.runs)
    batch.run_first_round()
    batch.repeat(task for section in sections.values()
                 for task in (section.jobs.values() if arguments.repeat_all
                              else section.jobs_to_repeat(batch.results)))
    for name, chosen in jobs.items():
        if chosen:
            save_results(RESULTS / f"{name}.json", among(batch.results, chosen))


def among(results: Mapping[str, Result], jobs: list[Job]) -> dict[str, Result]:
    return {str(task): results[str(task)] for task in jobs if str(task) in results}


def main() -> None:
    arguments = parse_arguments()
    RESULTS.mkdir(parents=True, exist_ok=True)
    sections = choose_sections(arguments)
    if not arguments.replay:
        start = time.monotonic()
        measure(sections, arguments)
        print(f"Measured in {(time.monotonic() - start) / 60:.1f} minutes.")
    reports: dict[str, Report] = {}
    for name, section in sections.items():
        chosen = choose_jobs(section, arguments)
        if chosen and (saved := among(load_results(RESULTS / f"{name}.json"), chosen)):
            reports[name] = section.report(section.by_key(saved))
            (RESULTS / f"{name}.md").write_text(reports[name].detailed_markdown)
            print(f"\n## {name}\n\n{reports[name].detailed_markdown}")
    if not reports:
        raise SystemExit("nothing matches that choice of sections, workloads and managers")

    regions = {name: report.markdown for name, report in reports.items()}
    regions["machine"] = describe_machine()
    if targets := [target for report in reports.values() for target in report.targets]:
        print(f"## targets\n\n{target_table(targets)}")
        print(f"{sum(target.met for target in targets)} of {len(targets)} targets met.")
    charts = {name: svg for report in reports.values() for name, svg in report.charts.items()}
    write_out(regions, charts, arguments.publish)
    print(f"Tables, charts and samples are in {RESULTS.relative_to(ROOT)}/.")


if __name__ == "__main__":
    main()
