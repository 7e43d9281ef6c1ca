"""What the four rivals share: the parameters by which a study makes them fair baselines."""

from gpu_dpa import steps
from gpu_dpa.algorithms.base import Algorithm, refuse_parameters
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.algorithms.start import STARTS, dneh_words
from gpu_dpa.errors import chance, one_of
from gpu_dpa.steps.arrays import Tables

RATES = {"mutation_rate": 0.2, "crossover_rate": 1.0}  # BRCE's, in the order of `Mating`


class Rival(Algorithm):
    usual_start = "mixed"

    @classmethod
    def check_parameters(cls, settings: Settings) -> None:
        refuse_parameters(settings, ("start", *RATES))
        cls.start_for(settings)
        mating_for(settings)

    @classmethod
    def start_for(cls, settings: Settings) -> str:
        return one_of("start", dict(settings.parameters).get("start", cls.usual_start), STARTS)

    @classmethod
    def start_words(cls, shape: Tables, population: int, settings: Settings) -> int:
        start = STARTS[cls.start_for(settings)]
        return dneh_words(shape, start.part(population)) * (start.rule is steps.StartRule.DNEH)

    def steps_in_use(self) -> set[type]:
        uses_dneh = STARTS[self.start_for(self.settings)].rule is steps.StartRule.DNEH
        return {*self.step_types, *[steps.Dneh] * uses_dneh}


def mating_for(settings: Settings, neighbours: int = 0, local: int = 0) -> steps.Mating:
    given = RATES | dict(settings.parameters)
    chances = (round(chance(name, given[name]) * steps.CERTAIN) for name in RATES)
    return steps.Mating(neighbours, local, *chances)
