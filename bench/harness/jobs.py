"""A job is one workload on one manager. Its result is the samples of its runs."""

import json
import os
import statistics
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path

from .managers import Manager, Setting
from .report import ONE_RUN, figure
from .workloads import Workload

Sample = dict[str, float]


@dataclass(frozen=True)
class Job:
    manager: Manager
    title: str
    arguments: tuple[str, ...]
    checksum: int | None = None
    environment: Mapping[str, str] = field(default_factory=dict)
    may_not_fit: bool = False

    def __str__(self) -> str:
        """Jobs that read the same are the same, and share their runs."""
        variables = (f"{name}={value}" for name, value in self.environment.items())
        return " ".join((self.manager.name, self.title, *variables))

    @property
    def names(self) -> tuple[str, str]:
        """What the command line may call its workload: 'trees' or 'trees 18'."""
        return self.title.split()[0], self.title

    @property
    def settings(self) -> list[Setting]:
        """Empty if the manager has no program for the workload."""
        return self.manager.settings_for(self.arguments[0])


def job(manager: Manager, workload: Workload, environment: Mapping[str, str] | None = None,
        may_not_fit: bool = False) -> Job:
    return Job(manager, workload.title, (workload.name, str(workload.argument)),
               workload.checksum, environment or {}, may_not_fit)


def tenure_options(options: str) -> dict[str, str]:
    """An environment with these options on top of the caller's."""
    return {"TENURE_OPTIONS": ",".join(filter(None, (os.environ.get("TENURE_OPTIONS"), options)))}


@dataclass(frozen=True)
class Result:
    """There are no samples if the job ran out of memory."""
    setting: str
    samples: list[Sample]

    def median(self, name: str) -> float:
        return statistics.median(sample[name] for sample in self.samples)

    def cell(self, name: str) -> str:
        return figure(self.median(name)) + (ONE_RUN if len(self.samples) == 1 else "")

    @property
    def seconds(self) -> float:
        return self.median("seconds")

    @property
    def rss(self) -> float:
        return self.median("peak_rss_mib")


def save_results(path: Path, results: Mapping[str, Result]) -> None:
    path.write_text(json.dumps({name: asdict(r) for name, r in results.items()}, indent=1))


def load_results(path: Path) -> dict[str, Result]:
    saved = json.loads(path.read_text()) if path.exists() else {}
    return {name: Result(**fields) for name, fields in saved.items()}
