"""A study of short runs on one core and on two, from start-up to the report."""

import time

from tests.support.command import gpu_dpa

STUDY = (
    *("study", "--backend", "cpu", "--instance", "50_10_2", "--instance", "50_20_3"),
    *("--algorithm", "dpa", "--algorithm", "nsga2", "--evaluations", 20_000),
)


def test_two_workers_against_one(note, tmp_path):
    def seconds(workers, seeds):
        started = time.perf_counter()
        options = (
            "--workers",
            workers,
            "--seeds",
            seeds,
            "--output",
            tmp_path / f"{workers}-{seeds}",
        )
        assert gpu_dpa(*STUDY, *options).returncode == 0
        return time.perf_counter() - started

    seconds(1, 2)  # compiles, if it must
    (one, two), fixed = (seconds(workers, 100) for workers in (1, 2)), seconds(2, 1)
    text = f"{one:.1f} s on 1, {two:.1f} s on 2: {one / two:.2f}x"
    text += f"; without the {fixed:.1f} s that 4 runs take: {(one - fixed) / (two - fixed):.2f}x"
    note("a study of 400 short runs", text, "workers")
