"""A section names its jobs, and turns their results into a report."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from ..jobs import Job, Result
from ..report import Report

Key = TypeVar("Key", bound=Hashable)

# One run decides a comparison if it shows this ratio: several times the noise of an idle machine.
MARGIN = 1.3


@dataclass(frozen=True)
class Section(Generic[Key]):
    """The command line may leave out any job, so `report` must manage with those that ran."""
    jobs: Mapping[Key, Job]
    report: Callable[[dict[Key, Result]], Report]
    # Given the first run of each job, those that are worth more runs. By default all are.
    worth_repeating: Callable[[dict[Key, Result]], Iterable[Key]] | None = None

    def by_key(self, results: Mapping[str, Result]) -> dict[Key, Result]:
        return {key: results[str(task)] for key, task in self.jobs.items() if str(task) in results}

    def jobs_to_repeat(self, first_runs: Mapping[str, Result]) -> list[Job]:
        results = self.by_key(first_runs)
        keys = self.worth_repeating(results) if self.worth_repeating else results
        return [self.jobs[key] for key in keys]
