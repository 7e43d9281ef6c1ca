"""Give each explorer the best order of its rival beams, and record how they did."""

from cpu_fallback.beam.beam import JOB_BITS, MOST_ALIKE, NO_CHILD, beam_at, end_at, layer_at
from cpu_fallback.beam.scratch import CLASSES, SHARD, FinishScratch
from cpu_fallback.bundles import Beams, Genes, Groups, Guides, Leaders, Tables
from cpu_fallback.common.slots import Schedule, schedule_at
from cpu_fallback.toolkit.jit import Array, helper

MOST_LOSSES = 3
MOST_REGRET = 2**20


@helper
def best_leaf(tables: Tables, beams: Beams, index: int) -> tuple[int, int]:
    """The least makespan in a beam's last layer, and the first node that has it."""
    header = beam_at(tables, beams, index).header
    keys, makespan, best = layer_at(beams, index, header.jobs).keys, NO_CHILD, 0
    for node in range(header.shards * SHARD):
        key = keys[node // SHARD * CLASSES * SHARD + node % SHARD]
        if key < makespan:
            makespan, best = key, node
    return makespan, best


@helper
def adopt(
    tables: Tables, beams: Beams, index: int, node: int, members: Array, schedule: Schedule,
    jobs: Array,
) -> None:  # fmt: skip
    """Trace a leaf back to the root. Its jobs take each other's places in the explorer's order."""
    beam = beam_at(tables, beams, index)
    count, factories = beam.header.jobs, beam.header.factories
    for job in range(count):
        jobs[job] = schedule.order[beam.places[job]]
    for depth in range(count - 1, -1, -1):
        entry = beam.trace[(depth + 1) * beams.shards * SHARD + node]
        job, node = jobs[entry & (2**JOB_BITS - 1)], entry >> JOB_BITS
        end, earlier = end_at(factories, depth), depth // (2 * factories) * factories
        earlier += depth % factories  # now the jobs that went before it to an end of its kind
        schedule.order[beam.places[count - 1 - earlier if end & 1 else earlier]] = job
        schedule.factory[job] = members[end // 2]


def finish_beams(
    tables: Tables, genes: Genes, guides: Guides, groups: Groups, leaders: Leaders, beams: Beams,
    first: int, last: int, scratch: FinishScratch,
) -> None:  # fmt: skip
    for item in range(first, last):
        (leader, group), first_rival = divmod(item, groups.size), item * beams.rivals
        if beam_at(tables, beams, first_rival).header.jobs == 0:
            continue
        makespan, node, winner = NO_CHILD, 0, 0
        for index in range(first_rival, first_rival + beams.rivals):
            own_makespan, own_node = best_leaf(tables, beams, index)
            if own_makespan < makespan:
                makespan, node, winner = own_makespan, own_node, index

        header = beam_at(tables, beams, winner).header
        allowed = header.makespan + (header.makespan * guides.tolerance[header.guide] >> 15)
        if beams.rivals > 1:
            regrets = groups.regrets[group * guides.racing :]
            for rival in range(beams.rivals):
                behind = best_leaf(tables, beams, first_rival + rival)[0] - makespan
                regret = min((behind << 16) // max(makespan, 1), MOST_REGRET)
                regrets[rival] = regrets[rival] // 2 + regret
        else:
            entry = leaders.profiles[leader] * groups.size + group
            losses = groups.losses[entry] + (1 if makespan > allowed else -1)
            groups.losses[entry] = min(max(losses, 0), MOST_LOSSES)
        if makespan <= allowed:
            schedule = schedule_at(tables, genes, leaders.slots[leader])
            members = groups.members[group * MOST_ALIKE :]
            adopt(tables, beams, winner, node, members, schedule, scratch.jobs)
