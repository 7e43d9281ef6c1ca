"""The scratch of the decoders. toolkit/parts.py says how scratch is declared."""

from typing import NamedTuple

from cpu_fallback.bundles import Decode, Evaluate, Measure, Tables
from cpu_fallback.common.scratch import Machines, machines_for
from cpu_fallback.toolkit.parts import Bytes, Doubles, Ints, Longs, Shorts
from cpu_fallback.toolkit.width import COLUMNS, ROW_LANES

LEVELS_AT_ONCE = 4 * COLUMNS  # a lane fetches this many bytes, so it may read past its row


class Group(NamedTuple):
    """The schedules that are decoded together, with one in each lane."""

    slots: Ints  # [lane]
    firsts: Longs  # [lane]: where the lane's order and factories start in the genes
    origins: Longs  # [lane]: the address of its speed levels
    ends: Ints  # [factory][lane]: where the list in `jobs` ends
    ready: Ints  # [position][lane]: when the job left the block before
    levels: Ints  # [position][block][lane]: four blocks' speed levels, a byte for each machine
    machines: Machines
    jobs: Ints  # [factory][position][lane]
    last_rows: Bytes  # the end of the speeds, with room to read past it


def decode_scratch(step: Decode | Evaluate, lanes: int) -> Group:
    tables = step.tables
    return Group(
        slots=lanes,
        firsts=lanes,
        origins=lanes,
        ends=tables.factories * lanes,
        ready=tables.jobs * lanes,
        levels=tables.jobs * COLUMNS * lanes,
        machines=machines_for(tables, lanes),
        jobs=tables.factories * tables.jobs * lanes,
        last_rows=step.genes.stride + 2 * LEVELS_AT_ONCE,
    )


class ShortTables(NamedTuple):
    """For `decode_short.py`. A job's row is padded with zeros, to whole vectors."""

    pitch: int  # of a row
    lane_pitch: int  # of `ticks`
    pace: Shorts  # [half of a vector][level], out of 2**15
    power: Shorts  # likewise
    work_energy: Longs  # [lane]
    twice_slowest: Shorts  # [factory][job][machine]
    ticks: Shorts  # [lane][operation], with a vector between the lanes, and then a row of zeros


def _short_tables_for(tables: Tables, lanes: int) -> ShortTables:
    pitch, lane_pitch = (
        tables.machines + -tables.machines % ROW_LANES,
        tables.operations + ROW_LANES,
    )
    return ShortTables(
        pitch,
        lane_pitch,
        pace=ROW_LANES,
        power=ROW_LANES,
        work_energy=lanes,
        twice_slowest=tables.factories * tables.jobs * pitch,
        ticks=lanes * lane_pitch + pitch,
    )


class EvaluateScratch(NamedTuple):
    group: Group
    short: ShortTables
    seen: Bytes  # [lane][job], for the check of the orders


def evaluate_scratch(step: Evaluate, lanes: int) -> EvaluateScratch:
    tables = step.tables
    return EvaluateScratch(
        decode_scratch(step, lanes), _short_tables_for(tables, lanes), seen=lanes * tables.jobs
    )


class MeasureScratch(NamedTuple):
    free: Doubles  # [machine]: when its last operation ends
    last_end: Doubles  # [machine]: kept only without buffers, where `free` is when the job leaves
    used: Doubles  # [machine]: its energy until then
    family: Ints  # [machine]: of its last job
    jobs: Ints  # [position]: one factory's sequence
    seen: Bytes  # [job], for the check of the order


def measure_scratch(step: Measure, lanes: int) -> MeasureScratch:
    jobs, machines = step.tables.jobs, step.tables.machines
    return MeasureScratch(
        free=machines, last_end=machines, used=machines, family=machines, jobs=jobs, seen=jobs
    )
