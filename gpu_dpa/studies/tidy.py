"""A comparison for programs: tables with a row for each observation, and fixed columns."""

from gpu_dpa.studies import statistics
from gpu_dpa.studies.comparison import (
    HYPERVOLUME,
    IGD,
    NAMES,
    SECONDS,
    SPREAD,
    Comparison,
    known,
    mean_coverage,
)
from gpu_dpa.studies.tables import ReportTable

KEYS = {HYPERVOLUME: "hypervolume", IGD: "igd_plus", SPREAD: "spread", SECONDS: "seconds"}


def tidy_tables(comparison: Comparison) -> list[ReportTable]:
    return [make(comparison) for make in (_runs, _summary, _coverage, _friedman, _wilcoxon)]


def _runs(comparison: Comparison) -> ReportTable:
    rows = [
        [
            *(instance, entry, run.label, *scores[:2].tolist(), len(run.objectives)),
            *(run.evaluations, run.seconds, known(scores[SPREAD])),
        ]
        for instance, row in comparison.rows.items()
        for entry, cell in zip(comparison.entries, row, strict=True)
        for run, scores in zip(*cell, strict=True)
    ]
    header = "instance entry run hypervolume igd_plus points evaluations seconds spread"
    return ReportTable("runs", "", header.split(), rows)


def _summary(comparison: Comparison) -> ReportTable:
    rows = [
        [
            instance,
            entry,
            key,
            known(sample.mean),
            sample.deviation and known(sample.deviation),
            *sample[2:],
        ]
        for instance, row in comparison.rows.items()
        for indicator, key in KEYS.items()
        for entry, sample in zip(
            comparison.entries, comparison.samples(row, indicator), strict=True
        )
        if sample
    ]
    header = "instance", "entry", "indicator", "mean", "std", "verdict", "p"
    return ReportTable("summary", "", header, rows)


def _coverage(comparison: Comparison) -> ReportTable:
    entries = comparison.entries
    rows = [
        [instance, entries[one], entries[other], known(mean_coverage(row[one], row[other]))]
        for instance, row in comparison.rows.items()
        for one, other in comparison.against_control()
    ]
    return ReportTable("coverage", "", ("instance", "entry", "against", "coverage"), rows)


def _friedman(comparison: Comparison) -> ReportTable:
    rows = []
    for indicator in NAMES if comparison.has_tests() else ():
        ranks, p = statistics.friedman(comparison.blocks(indicator))
        by_entry = zip(comparison.entries, ranks.tolist(), strict=True)
        rows += [[KEYS[indicator], entry, rank, p] for entry, rank in by_entry]
    return ReportTable("friedman", "", ("indicator", "entry", "rank", "p"), rows)


def _wilcoxon(comparison: Comparison) -> ReportTable:
    rows = [
        [
            KEYS[indicator],
            comparison.entries[pair.first],
            comparison.entries[pair.second],
            *pair[2:],
        ]
        for indicator in (NAMES if comparison.has_tests() else ())
        for pair in statistics.wilcoxon_pairs(comparison.blocks(indicator))
    ]
    header = "indicator", "entry", "against", "wins", "ties", "losses", "p", "p_holm"
    return ReportTable("wilcoxon", "", header, rows)
