"""Estimate the longest launches on a T4, at any population: `python -m bench.longest_launch`.

A full launch on a large instance is too long to simulate. So a few individuals run on a simulated
T4 with one multiprocessor, where they get the small blocks of a full GPU. Their counts are then
scaled to the largest launch that the host would plan for a whole T4.
"""

from collections import Counter

from bench import gpu_time
from bench.estimator import FILLING_LAYERS, Estimator
from bench.markdown import header, row
from gpu_dpa import Instance, steps
from gpu_dpa.algorithms.candidates import candidates_of
from gpu_dpa.algorithms.plus.beam_plan import MOST_WORDS, BeamBatch, BeamStage
from gpu_dpa.algorithms.plus.beam_search import BEAM_STEPS
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends.cpu.backend import CpuBackend
from gpu_dpa.backends.cuda.grid import WARP, ceiling
from gpu_dpa.backends.cuda.launches import launches
from gpu_dpa.formats.generator import generate
from gpu_dpa.random_rules import RULE_NAMES, with_random_rules
from gpu_dpa.run.objectives import true_objectives
from gpu_dpa.run.search import complete_settings, prepare, search

SHAPES = ((5000, 50, 10), (5000, 50, 1), (5000, 5, 2), (5000, 1, 1), (500, 20, 3))
RUNS = (("dpa-plus", 12, 100), ("dpa", 8, 1), ("brce", 4, 1))  # population, generations
MANY = 10**7  # items
T4 = gpu_time.DEVICES["T4"]
LARGE_STARTS = steps.PriceFactories, steps.Dispatch  # whose size no population changes


class Scaling(Estimator):
    def __init__(self) -> None:
        super().__init__("T4", every=MANY)
        self.whole = self.gpu.gpu
        self.gpu.gpu = self.whole._replace(multiprocessors=1)
        self.longest = Counter[str]()  # by kernel

    def seconds_of(self, step: steps.Step) -> float:
        if hasattr(step, "genes") and not isinstance(
            step, (steps.Dneh, *BEAM_STEPS, *LARGE_STARTS)
        ):
            self._note(step)
        return 0.0

    def run(self, step: steps.Step) -> None:
        if isinstance(step, steps.Dneh) and step.stop == step.tables.jobs:  # its longest slice
            self._note(step)
        super().run(step)

    def _note(self, step: steps.Step) -> None:
        sample, work = self.profile_of(step)[0], step.work()
        small = next(launches(step, self.gpu.gpu))
        many = type(
            type(step).__name__, (type(step),), {"work": lambda _: work._replace(items=MANY)}
        )
        full = next(launches(step if isinstance(step, steps.Dneh) else many(*step), self.whole))
        more = (full.last - full.first) / (small.last - small.first)
        turns = ceiling(full.last - full.first, full.blocks * full.threads // WARP)
        scaled = sample | {"blocks": full.blocks}
        scaled |= {key: sample[key] * more for key in ("instructions", "sectors")}
        scaled |= {key: sample[key] * turns for key in ("path_instructions", "path_loads")}
        name = sample["kernel"]
        self.longest[name] = max(self.longest[name], gpu_time.seconds(scaled, T4))


class BeamScaling(Estimator):
    """A beam of one shard, whose layers are scaled to the widest batch that memory allows."""

    def __init__(self) -> None:
        super().__init__("T4", every=MANY)
        self.longest = Counter[str]()

    def run(self, step: steps.Step) -> None:
        is_layer = isinstance(step, steps.ExpandBeams)
        if isinstance(step, BEAM_STEPS) and (not is_layer or step.depth == FILLING_LAYERS):
            [sample] = self.profile_of(step)
            more = MOST_WORDS // len(step.beams.trace) if is_layer else 1
            scaled = {key: sample[key] * more for key in ("blocks", "instructions", "sectors")}
            self.longest[sample["kernel"]] = gpu_time.seconds(sample | scaled, T4)
        CpuBackend.run(self, step)


def longest_of_beams(instance: Instance) -> Counter[str]:
    backend = BeamScaling()
    settings = complete_settings(Settings("dpa-plus", 1, 48, 1), instance, backend)
    run = prepare(instance, settings, backend)
    if run.beams:
        run.pool.genes.order[:] = range(instance.jobs)
        run.pool.genes.factory[:] = [job % instance.factories for job in range(instance.jobs)]
        stage = BeamStage(BeamBatch(1, 1, 1), range(run.beams.shape.capacity + 1), is_last=True)
        run.beams.advance(run.tables, run.profiles, run.pool.genes, stage)
    return backend.longest


class Starting(Estimator):
    """Every launch of a start by prices or by dispatch rules is simulated whole."""

    def __init__(self) -> None:
        super().__init__("T4", every=MANY)
        self.longest = Counter[str]()

    def run(self, step: steps.Step) -> None:
        for launch in self.profile_of(step) if isinstance(step, LARGE_STARTS) else ():
            name = launch["kernel"]
            self.longest[name] = max(self.longest[name], gpu_time.seconds(launch, T4))
        CpuBackend.run(self, step)


def longest_of_starts(instance: Instance) -> Counter[str]:
    backend = Starting()
    for each in (instance, with_random_rules(instance, [RULE_NAMES["due-dates"]], 1)):
        settings = complete_settings(Settings("dpa-plus", 1, 48, 1), each, backend)
        prepare(each, settings, backend).start(lambda: False)
    return backend.longest


if __name__ == "__main__":
    header(
        "Jobs x machines x factories",
        "Longest launches on a T4, estimated ms",
        "Of the beam search",
        "Of a large start",
    )
    for shape in SHAPES:
        instance, backend = generate(*shape, seed=1, speed_set="paper"), Scaling()
        for algorithm, population, generations in RUNS:
            settings = Settings(algorithm, 1, population, generations)
            result = search(instance, complete_settings(settings, instance, backend), backend)
            true_objectives(backend, instance, *candidates_of(result.front))  # as `evaluate` does
        cells = (
            ", ".join(f"{name} {1e3 * time:.0f}" for name, time in longest.most_common(4))
            for longest in (
                backend.longest,
                longest_of_beams(instance),
                longest_of_starts(instance),
            )
        )
        row(" x ".join(map(str, shape)), *cells)
