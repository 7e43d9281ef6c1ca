"""Check and time a real GPU, and write the findings as a Markdown page.

It needs no network, and no package beyond the solver's own. The folder is written after each case,
and another call goes on with the cases that have not passed. The exit status is 1 if a case failed,
2 if the command could not begin, and 3 if it was stopped or time ran out.
"""

import argparse
import shutil
import signal
import sys
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from bench.hardware import page, record, sanitizer
from bench.hardware.parts import PARTS
from bench.hardware.processes import Ended, run_jobs
from bench.hardware.record import FAILED, PASSED, SKIPPED, Outcome, Record
from bench.hardware.worker import Job
from gpu_dpa.errors import BackendError, InputError, one_of, positive_number, whole_number
from gpu_dpa.formats import files

RESULTS, PAGE, LOG = "results.json", "hardware.md", "hardware.log"
PART_SECONDS, PROBE_SECONDS = 450, 120
MOST_WORKERS = 256


def parser() -> argparse.ArgumentParser:
    made = argparse.ArgumentParser("python -m bench.hardware", description=__doc__)
    add = made.add_argument
    add("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; all if absent")
    add("--output", type=Path, required=True, metavar="FOLDER", help=f"for {PAGE} and its data")
    add("--seconds", type=float, default=PART_SECONDS, help="the most for each part")
    add("--workers", type=int, metavar="N", help="checks that run at once; timings run alone")
    add("--sanitizer", metavar="PROGRAM", help="compute-sanitizer, if it is not found")
    add("--small", action="store_true", help="a few tiny cases, to try the command")
    add("--simulated", action="store_true", help="use the simulated device, and measure nothing")
    return made


def open_record(options: argparse.Namespace) -> Record:
    """Even this is left to a worker, so that the main process never holds the GPU."""
    [ended] = run_jobs([(Job("", "", options.small, options.simulated), [])], 1, PROBE_SECONDS)
    if ended.outcome is None:
        raise BackendError(f"the GPU did not answer in {PROBE_SECONDS} s")
    if ended.outcome.status != PASSED:
        reason = ended.outcome.reason
        raise BackendError(reason.replace("see the log", f"\n{ended.printed}"))
    today = datetime.now(UTC).date().isoformat()
    fresh = Record(today, dict(ended.outcome.rows), options.small, {})
    return record.continued(options.output / RESULTS, fresh)


def save(found: Record, folder: Path) -> None:
    record.write(found, folder / RESULTS)
    files.write_text(folder / PAGE, page.page(found))


def log(ended: Ended, folder: Path) -> None:
    verdict = "out of time"
    if ended.outcome:
        verdict = ": ".join(filter(None, (ended.outcome.status, ended.outcome.reason)))
    line = f"{ended.job.part}, {ended.job.case} ({ended.seconds:.0f} s): {verdict}"
    print(line, flush=True)
    with (folder / LOG).open("a", encoding="utf-8") as file:
        file.write(f"{line}\n{ended.printed}")


def workers_for(name: str, found: Record, options: argparse.Namespace) -> int:
    """Each takes a core, and up to a GiB of the GPU's memory."""
    if PARTS[name].measured_columns:
        return 1
    room = (int(found.machine[key]) for key in ("Cores", "GPU memory, GiB"))
    return options.workers or max(1, min(room))


def run_part(name: str, found: Record, options: argparse.Namespace) -> None:
    outcomes, jobs = found.outcomes.setdefault(name, {}), []
    program = options.sanitizer or (None if found.is_simulated else sanitizer.find())
    for label, case in PARTS[name].cases(found.small).items():
        if label in outcomes and outcomes[label].status == PASSED:
            continue
        job, tool = Job(name, label, found.small, options.simulated), case.sanitizer_tool
        if tool and not program:
            why = "it needs a real GPU" if found.is_simulated else "it is not installed"
            outcomes[label] = Outcome(SKIPPED, [], why)
        else:
            jobs.append((job, sanitizer.command(program, tool) if tool else []))
    save(found, options.output)
    with closing(run_jobs(jobs, workers_for(name, found, options), options.seconds)) as endings:
        for ended in endings:
            log(ended, options.output)
            if ended.outcome:
                outcomes[ended.job.case] = ended.outcome
                save(found, options.output)


def run(options: argparse.Namespace) -> int:
    names = [one_of("part", name, PARTS) for name in dict.fromkeys(options.parts or PARTS)]
    positive_number("--seconds", options.seconds)
    if options.workers is not None:
        whole_number("--workers", options.workers, 1, MOST_WORKERS)
    if options.sanitizer:
        if not (program := shutil.which(options.sanitizer)):
            raise InputError(f"--sanitizer: {options.sanitizer} is not a program that can be run")
        options.sanitizer = str(Path(program).absolute())
    found = open_record(options)
    files.make_folder(options.output)
    for name in (RESULTS, PAGE, LOG):
        files.check_writable(options.output / name)
    for name in names:
        run_part(name, found, options)
    tallies = {name: page.tally(found, name) for name in names}
    for name, counts in tallies.items():
        print(f"{name}: {page.summary(counts)}")
    print(f"The page is {options.output / PAGE}")
    if any(counts[FAILED] for counts in tallies.values()):
        return 1
    if any(counts[page.NOT_RUN] for counts in tallies.values()):
        print("Time ran out. Give the same command again to go on.")
        return 3
    return 0


def main() -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that workers are stopped too
    try:
        return run(parser().parse_intermixed_args())
    except (BackendError, InputError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped. Give the same command again to go on.", file=sys.stderr)
        return 3


if __name__ == "__main__":
    sys.exit(main())
