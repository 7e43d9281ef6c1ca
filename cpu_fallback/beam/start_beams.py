"""List each beam's jobs, choose its guide and its width, and make its root."""

from cpu_fallback.beam.beam import (
    HEADER_WORDS,
    MOST_ALIKE,
    Beam,
    beam_at,
    layer_at,
    layout_of,
)
from cpu_fallback.beam.scratch import StartScratch
from cpu_fallback.bundles import Beams, Genes, Groups, Guides, Leaders, SpeedProfiles, Tables
from cpu_fallback.common.shop import padded
from cpu_fallback.common.slots import Schedule, schedule_at
from cpu_fallback.common.walk import plain_end
from cpu_fallback.toolkit.jit import Array, helper, inline

LONGEST_JOB = 24_000
HIGHEST_PRICE = 2**13
RACE_WINNER = -1


@helper
def list_places(
    schedule: Schedule, groups: Groups, group: int, places: Array, capacity: int
) -> int:
    """Return how many there are, or 0 if they are too many."""
    count = 0
    for position in range(len(schedule.order)):
        if groups.group_of[schedule.factory[schedule.order[position]]] == group:
            if count < capacity:
                places[count] = position
            count += 1
    return count if count <= capacity else 0


@inline
def race_winner(guides: Guides, groups: Groups, group: int) -> int:
    regrets, best = groups.regrets[group * guides.racing :], 0
    for guide in range(1, guides.racing):
        if regrets[guide] < regrets[best]:
            best = guide
    return best


@helper
def copy_durations(
    tables: Tables, ticks: Array, scale: int, schedule: Schedule, beam: Beam, count: int,
    left: Array,
) -> None:  # fmt: skip
    """In the beam's unit of time. `left` gets each machine's total."""
    pitch, longest = padded(tables.machines), LONGEST_JOB // tables.machines
    for job in range(count):
        row = ticks[schedule.order[beam.places[job]] * pitch :]
        for machine in range(pitch):
            duration = min((row[machine] * scale + 2**31) >> 32, longest)
            beam.durations[job * pitch + machine] = duration
            left[machine] += duration
    for machine in range(pitch):
        beam.durations[count * pitch + machine] = 0


@helper
def price_jobs(tables: Tables, weights: Array, beam: Beam, count: int) -> None:
    machines = tables.machines
    for job in range(count + 1):
        row, front, back = beam.durations[job * padded(machines) :], 0, 0
        for machine in range(machines):
            front += row[machine] * weights[machine]
            back += row[machine] * weights[machines - 1 - machine]
        beam.prices[2 * job] = min(max(front >> 15, -HIGHEST_PRICE), HIGHEST_PRICE)
        beam.prices[2 * job + 1] = min(max(back >> 15, -HIGHEST_PRICE), HIGHEST_PRICE)


@helper
def finish_in_order(
    tables: Tables, schedule: Schedule, beam: Beam, count: int, factory: int, free: Array
) -> int:
    """When a factory ends, with its jobs in the explorer's order."""
    completion = 0
    for machine in range(tables.machines):
        free[machine] = 0
    for job in range(count):
        if schedule.factory[schedule.order[beam.places[job]]] == factory:
            row, completion = beam.durations[job * padded(tables.machines) :], 0
            for machine in range(tables.machines):
                free[machine] = completion = plain_end(completion, free[machine], row[machine])
    return completion


def start_beams(
    tables: Tables, profiles: SpeedProfiles, genes: Genes, guides: Guides, groups: Groups,
    leaders: Leaders, beams: Beams, first: int, last: int, scratch: StartScratch,
) -> None:  # fmt: skip
    for index in range(first, last):
        leader, group = divmod(index // beams.rivals, groups.size)
        profile, factories = leaders.profiles[leader], groups.sizes[group]
        schedule = schedule_at(tables, genes, leaders.slots[leader])
        beam, members = beam_at(tables, beams, index), groups.members[group * MOST_ALIKE :]
        entry = profile * groups.size + group
        guide = index % beams.rivals if beams.rivals > 1 else leaders.guides[leader]
        if guide == RACE_WINNER:
            guide = race_winner(guides, groups, group)

        count = list_places(schedule, groups, group, beam.places, beams.capacity)
        root = layer_at(beams, index, -1).nodes
        for word in range(layout_of(tables, factories, count).words):
            root[word] = 0
        first_job = (profile * tables.factories + members[0]) * tables.jobs
        ticks = profiles.ticks[first_job * padded(tables.machines) :]
        copy_durations(tables, ticks, groups.scale[entry], schedule, beam, count, root)
        price_jobs(tables, guides.work_weight[guide * tables.machines :], beam, count)
        makespan = 0
        for member in range(factories):
            finish = finish_in_order(tables, schedule, beam, count, members[member], scratch.free)
            makespan = max(makespan, finish)

        header = beams.headers[index * HEADER_WORDS :]
        header[0], header[1] = count, factories
        header[2], header[3] = max(beams.shards >> groups.losses[entry], 1), guide
        header[4], header[5] = groups.mean_duration[entry], makespan
