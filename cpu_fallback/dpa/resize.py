"""DPA's dynamic sizes."""

from cpu_fallback.bundles import Ranking
from cpu_fallback.toolkit.jit import Array


def resize(ranking: Ranking, elite: Array, population: int, first: int, last: int) -> None:
    size = elite[0]
    of_elite = of_normal = 0
    for place in range(population):
        source = ranking.source[place]
        of_elite += population <= source < population + 2 * size
        of_normal += source >= population + 2 * size

    advantage = of_elite * (population - size) - of_normal * size
    change = max(1, (population + 10) // 20)  # 5%, rounded
    least = (population + 4) // 5  # 20%, rounded up
    size += change if advantage > 0 else -change if advantage < 0 else 0
    elite[0] = min(max(size, least), population - least)
