"""Write a comparison: Markdown, CSV, LaTeX and plots."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib import rc_context

from gpu_dpa.formats import files, spreadsheet
from gpu_dpa.instance import Instance
from gpu_dpa.outputs.plots import save_figure
from gpu_dpa.run.indicators import REFERENCE
from gpu_dpa.studies import facts, figures
from gpu_dpa.studies.comparison import Comparison
from gpu_dpa.studies.convergence import Curves, curves_of
from gpu_dpa.studies.plan import Entry, Plan
from gpu_dpa.studies.store import Record, Store, safe_name
from gpu_dpa.studies.tables import ReportTable, latex_text, markdown_text, to_latex, to_markdown

METHOD = f"""\
On each instance, makespan and energy are scaled to [0, 1] by the least and the greatest values in
all of the fronts that are compared here. Hypervolume has the reference point
({REFERENCE}, {REFERENCE}), so it is at most {REFERENCE**2:.2f}.
IGD+ is measured to the non-dominated points of those fronts together.
Figures from another comparison have another scale. The best value of each row is in bold.
"""
# Not every comparison has these, so an earlier report's are removed.
OPTIONAL_TABLES = "coverage", "friedman", "wilcoxon", "wilcoxon-igd-plus"
DOCUMENT = r"""\documentclass[twocolumn]{article}
\usepackage[margin=18mm]{geometry}
\usepackage{booktabs,graphicx}
\extrafloats{100}
\begin{document}
\input{tables}
\clearpage
\input{figures}
\end{document}
"""
CAPTIONS = {
    "hypervolume": "Hypervolume of every run, as a share of its instance's best",
    "fronts": "Each entry's run of median hypervolume",
    "convergence": "Mean hypervolume during the runs, on the scale of the tables",
}


class WrittenReport(NamedTuple):
    path: Path
    tables: list[ReportTable]  # with the headline first
    cautions: list[str]


def report_on(
    plan: Plan, store: Store, own: dict[tuple[str, str], list[Record]]
) -> Iterator[WrittenReport]:
    """Write each of the plan's comparisons."""
    entries, has_several = {entry.name: entry for entry in plan.entries}, len(plan.comparisons) > 1

    def records(entry: Entry, instance: Instance) -> list[Record]:
        if entry.fronts:
            return own[entry.name, instance.name]
        return list(filter(None, map(store.load, plan.runs_of(entry, instance))))

    for title, names in plan.comparisons.items():
        chosen = [entries[name] for name in names]
        found = {shop.name: [records(entry, shop) for entry in chosen] for shop in plan.instances}
        comparison = Comparison(names, found, plan.control)
        if not comparison.rows:
            continue
        is_timed = any({"time_limit", "time_per_operation"} & set(each.options) for each in chosen)
        curves = curves_of(comparison, is_timed=is_timed)
        cautions = list(facts.cautions(plan, chosen, found, comparison))
        lines = [f"{len(plan.instances)} instance{'s' * (len(plan.instances) > 1)}"]
        for entry, runs in zip(chosen, zip(*found.values(), strict=True), strict=True):
            lines.append(
                f"**{markdown_text(entry.name)}**: {markdown_text(facts.described(entry, runs))}"
            )
        lines += map(markdown_text, cautions)

        folder = store.folder / "report" / (safe_name(title) if has_several else "")
        prefix = f"{safe_name(title)}:" if has_several else ""
        shown = comparison.tables()
        tables = [*shown, comparison.every_run(), curves.table(names)]
        files.make_folder(folder / "figures")
        _write_tables(folder, shown, tables, prefix)
        _write_figures(folder, comparison, curves, prefix)
        _write_page(folder / "report.md", f"Comparison: {markdown_text(title)}", lines, shown)
        yield WrittenReport(folder / "report.md", tables, cautions)


def _write_tables(
    folder: Path, shown: Sequence[ReportTable], tables: Sequence[ReportTable], prefix: str
) -> None:
    for name in OPTIONAL_TABLES:
        for suffix in ("csv", "tex"):
            (folder / f"{name}.{suffix}").unlink(missing_ok=True)
    for table in (each.flat() for each in tables):
        spreadsheet.write_delimited(folder / f"{table.name}.csv", table.header, table.rows)
    texts = {table.name: to_latex(table, prefix) for table in shown}
    for name, text in (texts | {"tables": "\n".join(texts.values()), "report": DOCUMENT}).items():
        files.write_text(folder / f"{name}.tex", text)


def _write_figures(folder: Path, comparison: Comparison, curves: Curves, prefix: str) -> None:
    for name, figure in figures.overviews(comparison, curves).items():
        for suffix in ("png", "pdf"):
            save_figure(figure, folder / f"{name}.{suffix}")
    floats: dict[str, str] = {}
    with rc_context(figures.PAPER_STYLE):
        for kind, instance, figure in figures.paper_figures(comparison, curves):
            name = safe_name(f"{kind}-{instance}")
            name += f"-{len(floats)}" * (name in floats)  # two instances' names may look alike here
            save_figure(figure, folder / "figures" / f"{name}.pdf")
            caption = CAPTIONS[kind] + f": {instance}" * bool(instance)
            lines = (
                *(r"\begin{figure}", r"\centering"),
                rf"\includegraphics[width=\columnwidth]{{figures/{name}.pdf}}",
                *(rf"\caption{{{latex_text(caption)}}}", rf"\label{{fig:{prefix}{name}}}"),
                *(r"\end{figure}", ""),
            )
            floats[name] = "\n".join(lines)
    files.write_text(folder / "figures.tex", "\n".join(floats.values()))


def _write_page(
    path: Path, title: str, lines: Sequence[str], tables: Sequence[ReportTable]
) -> None:
    """`lines` are Markdown about what was run."""
    parts = [
        f"# {title}\n",
        "".join(f"- {line}\n" for line in lines),
        METHOD,
        *(f"## {table.title}\n\n{to_markdown(table)}" for table in tables),
        "## Plots\n",
        *(f"![{caption}]({name}.png)\n" for name, caption in CAPTIONS.items()),
    ]
    files.write_text(path, "\n".join(parts))
