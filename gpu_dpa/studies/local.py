"""Do a study's runs in processes on this machine."""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool

from gpu_dpa.backends.cuda import probe
from gpu_dpa.backends.hardware import usable_cores
from gpu_dpa.studies.plan import StudyRun
from gpu_dpa.studies.runners import Finished, RunOptions, perform
from gpu_dpa.studies.store import RunFiles
from gpu_dpa.workers import ATTEMPTS, FatalFailure
from gpu_dpa.workers.local import WAKE_SECONDS, Worker, add_gpu_workers, fill_pool, no_gpu_error


def on_this_machine(
    runs: Sequence[StudyRun], options: RunOptions, workers: int | None, tell: Callable[[str], None]
) -> Iterator[Finished]:
    """A worker for each GPU that works, or else enough to use every core."""
    pool: list[Worker] = []
    try:
        if options.backend != "cpu":
            most = min(len(runs), workers or len(runs))
            add_gpu_workers(pool, range(probe.gpu_count()), most, tell)
        if not pool and options.backend == "cuda":
            raise no_gpu_error()
        wanted = workers or len(pool) or max(1, usable_cores() // options.threads)
        fill_pool(pool, min(len(runs), wanted))
        yield from _share_out(runs, options, pool, tell)
    finally:
        for worker in pool:
            worker.end_process()


def _share_out(
    runs: Sequence[StudyRun], options: RunOptions, pool: list[Worker], tell: Callable[[str], None]
) -> Iterator[Finished]:
    waiting, attempts = deque(range(len(runs))), Counter[int]()
    # The first run of each queue is under way.
    queues = {worker: deque[tuple[int, Future[RunFiles | str]]]() for worker in pool}
    while waiting or any(queues.values()):
        # Each has its next run at hand while we save its last, unless too few are left.
        for worker, queue in sorted(queues.items(), key=lambda item: len(item[1])):
            while waiting and len(queue) < 1 + (len(waiting) >= len(pool)):
                index = waiting.popleft()
                queue.append((index, worker.submit(perform, runs[index], options, worker.device)))
        busy = {queue[0][1]: worker for worker, queue in queues.items() if queue}
        for future in wait(busy, WAKE_SECONDS, return_when=FIRST_COMPLETED).done:
            worker, died = busy[future], isinstance(future.exception(), BrokenProcessPool)
            index, _ = queues[worker].popleft()
            outcome = FatalFailure("its process died") if died else future.result()
            if not isinstance(outcome, FatalFailure):
                worker.failures = 0
                yield runs[index], outcome
                continue

            worker.end_process()
            waiting.extend(index for index, _ in queues[worker])
            queues[worker].clear()
            worker.failures += 1
            if worker.failures >= ATTEMPTS and any(each.device != worker.device for each in pool):
                tell(f"GPU {worker.device} is left out, as it failed again: {outcome}")
                pool.remove(worker)
                del queues[worker]
            elif attempts[index] + 1 < ATTEMPTS:
                tell(f"A worker is replaced, and {runs[index]} is tried again: {outcome}")
                attempts[index] += 1
            else:
                yield runs[index], outcome
                continue
            waiting.append(index)
