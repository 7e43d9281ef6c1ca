"""Run jobs in processes of their own, some at a time, until a deadline."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import psutil

from bench.hardware import sanitizer
from bench.hardware.record import FAILED, PASSED, SKIPPED, Outcome
from bench.hardware.worker import ROOT, Job

POLL_SECONDS = 0.05


class Ended(NamedTuple):
    job: Job
    outcome: Outcome | None  # None if the deadline came first
    printed: str
    seconds: float


class Worker:
    def __init__(self, job: Job, sanitizer_command: list[str], stem: Path) -> None:
        self.job, self._is_watched, self._began = job, bool(sanitizer_command), time.monotonic()
        self._answer, self._log = stem.with_suffix(".json"), stem.with_suffix(".log")
        worker = [sys.executable, "-m", "bench.hardware.worker", json.dumps(job), self._answer]
        hidden = {"CUDA_VISIBLE_DEVICES": ""} if job.simulated else {}
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                sanitizer_command + worker,
                cwd=ROOT,
                env=os.environ | hidden,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
            )

    def kill(self) -> None:
        with contextlib.suppress(psutil.Error):
            for child in psutil.Process(self.process.pid).children(recursive=True):
                with contextlib.suppress(psutil.Error):
                    child.kill()
        self.process.kill()
        self.process.wait()

    def end(self) -> Ended:
        is_late = self.process.poll() is None
        if is_late:
            self.kill()
        printed = self._log.read_text("utf-8", "replace")
        outcome = None if is_late else self._outcome(printed)
        return Ended(self.job, outcome, printed, time.monotonic() - self._began)

    def _outcome(self, printed: str) -> Outcome:
        status = self.process.returncode
        if self._is_watched and (refusal := sanitizer.refusal(printed)):
            return Outcome(SKIPPED, [], f"the sanitizer could not run: {refusal}")
        if not self._answer.exists():
            return Outcome(FAILED, [], f"its process ended with status {status}")
        outcome = Outcome(*json.loads(self._answer.read_text("utf-8")))
        if self._is_watched and outcome.status == PASSED and (found := sanitizer.finding(printed)):
            return Outcome(FAILED, [], found)
        return outcome


def run_jobs(
    jobs: Iterable[tuple[Job, list[str]]], at_once: int, seconds: float
) -> Iterator[Ended]:
    """Each job comes with the sanitizer's command, if it is to run under one."""
    deadline, waiting = time.monotonic() + seconds, list(jobs)
    running: list[Worker] = []
    with tempfile.TemporaryDirectory() as folder:
        try:
            while running or (waiting and time.monotonic() < deadline):
                is_late = time.monotonic() >= deadline
                while waiting and len(running) < at_once and not is_late:
                    running.append(Worker(*waiting.pop(0), Path(folder, str(len(waiting)))))
                for worker in [w for w in running if is_late or w.process.poll() is not None]:
                    running.remove(worker)
                    yield worker.end()
                time.sleep(POLL_SECONDS)
        finally:
            for worker in running:
                worker.kill()
