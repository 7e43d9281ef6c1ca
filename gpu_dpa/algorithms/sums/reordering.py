"""Where the anneal of sums is helped by beam search and by exchanges of segments, and how much."""

from collections.abc import Iterator
from itertools import count

from gpu_dpa.algorithms.sums.pricing import prices_makespan
from gpu_dpa.objective import FLOW_TIME, OBJECTIVES
from gpu_dpa.steps.arrays import DATES, MAX_TICKS, Rule, Tables
from gpu_dpa.steps.reordering import LONGEST_WINDOW, WIDEST_BEAM, Window, rebuild_effort

BEAM_EFFORT = 4_000_000  # the most for one generation: some tens of milliseconds
NARROWEST_BEAM, SHORTEST_WINDOW = 32, 12
NODES_PER_SWEEP = 16


def exchanges_pay(tables: Tables) -> bool:
    """Joined heads and tails tell a finish, but know no dates."""
    return prices_makespan(tables) and not tables.rules & DATES


def beams_pay(tables: Tables) -> bool:
    """They forecast a flow time or a finish, and would not keep a due date or a cap."""
    is_forecast = prices_makespan(tables) or OBJECTIVES[tables.objective] == FLOW_TIME
    has_limits = tables.rules & Rule.DUE_DATES or tables.most_makespan < MAX_TICKS
    return is_forecast and not has_limits and tables.jobs >= SHORTEST_WINDOW * tables.factories


def windows(tables: Tables, sweeps: int, effort: float) -> Iterator[Window]:
    """Passes along the sequences for about this effort, and one at least. They widen by round."""
    window = Window(0, 0, LONGEST_WINDOW, min(WIDEST_BEAM, _whole_warps(NODES_PER_SWEEP * sweeps)))
    while rebuild_effort(tables, window) > BEAM_EFFORT and window.span > 2 * SHORTEST_WINDOW:
        if window.width > NARROWEST_BEAM:
            window = window._replace(width=window.width - NARROWEST_BEAM)
        else:
            window = window._replace(span=window.span // 2)
    usual = -(-tables.jobs // tables.factories)
    # Windows overlap, so that the poor jobs that one leaves for last get a place in the next.
    firsts = range(0, max(1, usual - window.span // 4), 3 * window.span // 4)
    if usual <= window.span:
        firsts = range(1)
    for index in count():
        scatter = min(usual, window.span) if index % 2 else 0
        yield from (window._replace(first=first, scatter=scatter) for first in firsts)
        effort -= len(firsts) * rebuild_effort(tables, window)
        if effort <= 0:
            return


def _whole_warps(nodes: int) -> int:
    return -(-nodes // NARROWEST_BEAM) * NARROWEST_BEAM
