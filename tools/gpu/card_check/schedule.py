"""Runs jobs in order of value, within the time that there is."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from card_check.report import Report, Result
from card_check.setting import Setting
from card_check.shell import JobError, Shell


class UnavailableError(Exception):
    """This machine cannot run the job, which is no failure."""


@dataclass(frozen=True)
class Job:
    labels: Result  #: they name it, and start its result
    work: Callable[[Shell], Result]  #: the job has passed unless it raises, or gives "passed": False
    seconds: float  #: a generous estimate

    @property
    def limit(self) -> float:
        return 20 + 4 * self.seconds

    @property
    def least_limit(self) -> float:
        """It is not started with less time than this, so that one that has to be killed has failed."""
        return 2 + 3 * self.seconds


@dataclass(frozen=True)
class Section:
    name: str
    share: int  #: of the time, against the sections after it; what it leaves goes to them
    jobs: Callable[[Setting], Iterable[Job]]
    is_timed: bool = False  #: each job has the machine to itself
    why_not: Callable[[Setting], str | None] = lambda _: None


class Scheduler:
    def __init__(self, report: Report, deadline: float, longest_job: float, slots: int) -> None:
        self.report, self.deadline, self.longest_job, self.slots = report, deadline, longest_job, slots
        self.running = 0
        self.changed = threading.Condition()

    def time_left(self) -> float:
        return self.deadline - time.monotonic()

    def shell(self, seconds: float) -> Shell:
        return Shell(min(seconds, self.longest_job, self.time_left()), self.report.log)

    def run(self, sections: Sequence[Section], setting: Setting) -> None:
        for index, section in enumerate(sections):
            self.wait_for_at_most(0 if section.is_timed else self.slots - 1)
            share = section.share / sum(later.share for later in sections[index:])
            self.run_section(section, setting, time.monotonic() + share * self.time_left())
        self.wait_for_at_most(0)

    def run_section(self, section: Section, setting: Setting, end: float) -> None:
        started = 0
        late = []
        for job in section.jobs(setting):
            self.wait_for_at_most(0 if section.is_timed else self.slots - 1)
            fits = min(job.least_limit, self.longest_job) <= self.time_left()
            if not fits or (started and time.monotonic() > end):
                late.append(job.labels)
                continue
            started += 1
            with self.changed:
                self.running += 1
            threading.Thread(target=self.run_job, args=(section.name, job), daemon=True).start()
            if section.is_timed:
                self.wait_for_at_most(0)
        if late:
            self.report.skip(section.name, f"no time for {len(late)} of {started + len(late)} jobs", late)
        elif not started:
            self.report.skip(section.name, "there is nothing that it could run on")

    def run_job(self, section: str, job: Job) -> None:
        try:
            # Without an end to keep, only --timeout limits a job: the caller's videos may be of any length.
            shell = self.shell(job.limit if math.isfinite(self.deadline) else math.inf)
            self.report.add(section, job.labels, {"passed": True, **job.work(shell)})
        except UnavailableError as reason:
            self.report.skip(section, str(reason), [job.labels])
        except Exception as error:  # a tool may print anything, and that costs only its job
            message = str(error) if isinstance(error, JobError) else f"{type(error).__name__}: {error}"
            self.report.add(section, job.labels, {"passed": False, "error": message})
        finally:
            with self.changed:
                self.running -= 1
                self.changed.notify()

    def wait_for_at_most(self, jobs: int) -> None:
        with self.changed:
            self.changed.wait_for(lambda: self.running <= jobs)
