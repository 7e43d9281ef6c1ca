"""The steps that reorder each factory's sequence, and keep every job's factory and speeds."""

from typing import NamedTuple

from gpu_dpa.steps.arrays import Double, Genes, Int, Ints, Tables
from gpu_dpa.steps.common import Draws, Work

LONGEST_WINDOW = 256  # jobs that either step reorders at once
WIDEST_BEAM = 512  # a GPU's block has a thread for each node
CHILDREN = 8  # the most that one node hands on to the next layer


class Window(NamedTuple):
    """Which positions of a sequence a beam search fills anew."""

    first: Int
    scatter: Int  # the window begins up to so many positions later, at random
    span: Int
    width: Int  # the nodes of a layer, in whole warps


class RebuildWindows(NamedTuple):
    """Order a window of each sequence by beam search. Keep that unless the factory gets worse."""

    tables: Tables
    genes: Genes
    draws: Draws
    slots: Ints
    window: Window

    def work(self) -> Work:
        return Work(len(self.slots), rebuild_effort(self.tables, self.window))


class Exchanges(NamedTuple):
    tries: Double  # for each job
    heat: Double  # in mean operations


class ExchangeSegments(NamedTuple):
    """Anneal each factory's finish by letting two neighbouring segments change places.

    It is for shops that have no buffers and no dates.
    """

    tables: Tables
    genes: Genes
    draws: Draws
    slots: Ints
    exchanges: Exchanges

    def work(self) -> Work:
        return Work(len(self.slots), exchange_effort(self.tables, self.exchanges.tries))


def rebuild_effort(tables: Tables, window: Window) -> int:
    """In operations that a warp visits, as is the next function's."""
    usual = -(-tables.jobs // tables.factories)
    span = min(window.span, usual)
    visits = (span * (span + 4) // 2 + usual - span) * window.width // 32
    return tables.factories * visits * (tables.machines + 3)


def exchange_effort(tables: Tables, tries: float) -> int:
    """A try reads its window's cuts three times, and about one in ten walks along them."""
    span = min(LONGEST_WINDOW, tables.jobs // tables.factories)
    return int((2 + tries * (1 + span / 16)) * tables.jobs * (tables.machines + 3))
