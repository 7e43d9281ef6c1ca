"""The definitions, in plain Python and exact fractions. Nothing here uses the product's code."""

import itertools
import math
from fractions import Fraction


def exact(number):
    return Fraction(str(float(number)))


def sequences_of(instance, order, factory):
    return [[int(job) for job in order if factory[job] == f] for f in range(instance.factories)]


def setup_time(instance, factory, machine, before, after):
    family = range(instance.jobs) if instance.families is None else instance.families
    initial = (
        -1 if instance.initial_families is None else instance.initial_families[factory, machine]
    )
    earlier = initial if before is None else family[before]
    if instance.setup_times is None or earlier < 0:
        return 0
    return exact(instance.setup_times[factory, machine, earlier, family[after]])


def route(instance, factory, job):
    assert instance.eligible is None or instance.eligible[factory, job]
    skipped = instance.skipped
    return [m for m in range(instance.machines) if skipped is None or not skipped[factory, job, m]]


def timetable(instance, factory, sequence, speed, stretched=None, by=1, not_before=None):
    """(start, end) by (job, machine). The operation `stretched` takes longer, `by` so much.

    `not_before` has the earliest starts of some operations.
    """
    table, free, last = {}, [0] * instance.machines, [None] * instance.machines
    if instance.machine_ready is not None:
        free = list(map(exact, instance.machine_ready[factory]))
    for job in sequence:
        machines, times, starts = route(instance, factory, job), [], []
        for machine in machines:
            level = speed[job][machine]
            assert instance.has_speed is None or instance.has_speed[factory, machine, level]
            time = exact(instance.times[factory, job, machine]) / exact(instance.speeds[level])
            times.append(time + by * ((job, machine) == stretched))
            starts.append(
                free[machine] + setup_time(instance, factory, machine, last[machine], job)
            )
            starts[-1] = max(starts[-1], (not_before or {}).get((job, machine), 0))
        if instance.release_dates is not None:
            starts[0] = max(starts[0], exact(instance.release_dates[job]))
        before = None
        while starts != before:  # put off any start that breaks a rule, until none does
            before = starts.copy()
            for k, machine in enumerate(machines[:-1]):
                starts[k + 1] = max(starts[k + 1], starts[k] + times[k])
                if instance.max_waits is not None and math.isfinite(
                    most := instance.max_waits[factory, machine]
                ):
                    starts[k] = max(starts[k], starts[k + 1] - exact(most) - times[k])
        for k, machine in enumerate(machines):
            table[job, machine], last[machine] = (starts[k], starts[k] + times[k]), job
            blocks = instance.blocking is not None and instance.blocking[factory, machine]
            free[machine] = (
                starts[k + 1] if blocks and machine != machines[-1] else starts[k] + times[k]
            )
    return table


def finish(table):
    return max((end for _, end in table.values()), default=0)


def objectives(instance, sequences, speed):
    makespan = energy = 0
    setup_power = instance.idle_power if instance.setup_power is None else instance.setup_power
    for factory, sequence in enumerate(sequences):
        table = timetable(instance, factory, sequence, speed)
        last_end = finish(table)
        makespan = max(makespan, last_end)
        for machine in range(instance.machines):
            if not (visitors := [job for job in sequence if (job, machine) in table]):
                continue
            idle = table[visitors[-1], machine][1] - table[visitors[0], machine][0]
            idle += setup_time(instance, factory, machine, None, visitors[0])
            if instance.idle_rule == "makespan":
                idle = last_end
            for before, job in itertools.pairwise([None, *visitors]):
                start, end = table[job, machine]
                setup = setup_time(instance, factory, machine, before, job)
                power = instance.processing_power[factory, machine, speed[job][machine]]
                energy += (
                    exact(power) * (end - start) + exact(setup_power[factory, machine]) * setup
                )
                idle -= end - start + setup
            energy += exact(instance.idle_power[factory, machine]) * idle
    return makespan, energy


def weighted_ends(instance, sequences, speed):
    """Each job, its weight and its completion."""
    for factory, sequence in enumerate(sequences):
        table = timetable(instance, factory, sequence, speed)
        for job, end in {job: end for (job, _), (_, end) in table.items()}.items():
            yield job, 1 if instance.weights is None else exact(instance.weights[job]), end


def tardiness(instance, sequences, speed):
    if (due := instance.due_dates) is None:
        return 0
    ends = weighted_ends(instance, sequences, speed)
    return sum(w * max(end - exact(due[job]), 0) for job, w, end in ends if math.isfinite(due[job]))


def flow_time(instance, sequences, speed):
    release = [0] * instance.jobs if instance.release_dates is None else instance.release_dates
    ends = weighted_ends(instance, sequences, speed)
    return sum(weight * (end - exact(release[job])) for job, weight, end in ends)


SUMS = {"tardiness": tardiness, "flow_time": flow_time}


def objectives_of(instance, order, factory, speed):
    return objectives(instance, sequences_of(instance, order, factory), speed)


def dominates(point, other):
    return point[0] <= other[0] and point[1] <= other[1] and tuple(point) != tuple(other)


def fronts(points):
    """Peel distinct points into non-dominated fronts, each by rising makespan."""
    rest, peeled = set(points), []
    while rest:
        peeled.append(sorted(p for p in rest if not any(dominates(q, p) for q in rest)))
        rest -= set(peeled[-1])
    return peeled


def crowding(front):
    distances = dict.fromkeys((front[0], front[-1]), math.inf)
    for before, point, after in zip(front, front[1:], front[2:], strict=False):
        distances[point] = sum(
            Fraction(after[axis] - before[axis], front[-1][axis] - front[0][axis])
            for axis in (0, 1)
        )
    return distances


def pmx(base, donor, start, stop):
    mapping = dict(zip(donor[start:stop], base[start:stop], strict=True))

    def mapped(job):
        return mapped(mapping[job]) if job in mapping else job

    return [*map(mapped, base[:start]), *donor[start:stop], *map(mapped, base[stop:])]


def assert_valid_front(result):
    instance = result.instance
    has_hard_dates = instance.due_dates is not None and result.objective != "tardiness"
    assert result.front
    for schedule in result.front:
        assert len(schedule.sequences) == instance.factories
        assert sorted(itertools.chain(*schedule.sequences)) == list(range(instance.jobs))
        true = objectives(instance, schedule.sequences, schedule.speed_levels)
        assert math.isclose(schedule.makespan, true[0], rel_tol=1e-12)
        assert math.isclose(schedule.energy, true[1], rel_tol=1e-9)
        if result.objective in SUMS:
            value = SUMS[result.objective](instance, schedule.sequences, schedule.speed_levels)
            assert math.isclose(
                getattr(schedule, result.objective), value, rel_tol=1e-9, abs_tol=1e-9 * true[0]
            )
        is_late = tardiness(instance, schedule.sequences, schedule.speed_levels) > 1e-9 * true[0]
        assert result.due_dates_met is (not is_late if has_hard_dates else None)
    late = [tardiness(instance, each.sequences, each.speed_levels) for each in result.front]
    assert not has_hard_dates or max(late) - min(late) <= 1e-9 * result.front[-1].makespan
    for faster, cheaper in itertools.pairwise(result.front):
        assert getattr(faster, result.objective) < getattr(cheaper, result.objective)
        assert faster.energy > cheaper.energy
