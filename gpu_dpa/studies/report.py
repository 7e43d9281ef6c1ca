"""Write a comparison: Markdown, CSV, LaTeX and plots."""

from collections.abc import Callable, Iterator, Sequence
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
from gpu_dpa.studies.tables import (
    LATEX_BOLD,
    MARKDOWN_BOLD,
    ReportTable,
    latex_text,
    markdown_text,
    to_latex,
    to_markdown,
)
from gpu_dpa.studies.tidy import tidy_tables

METHOD = f"""\
On each instance, both objectives are scaled to [0, 1] by the least and the greatest values in
all of the fronts that are compared here. Hypervolume has the reference point
({REFERENCE}, {REFERENCE}), so it is at most {REFERENCE**2:.2f}.
IGD+ is measured to the non-dominated points of those fronts together.
Figures from another comparison have another scale. The best value of each row is in bold.
"""
# Not every comparison has these, so an earlier report's are removed.
OPTIONAL_TABLES = "coverage", "friedman", "wilcoxon", "wilcoxon-igd-plus"
TIDY_FILES = "runs", "summary", "convergence"
DOCUMENT = r"""\documentclass[twocolumn]{article}
\usepackage[margin=18mm]{geometry}
\usepackage{booktabs,graphicx}
\extrafloats{100}
\setcounter{topnumber}{5}\setcounter{totalnumber}{5}\renewcommand{\topfraction}{1}
\begin{document}
\begin{itemize}
%s
\end{itemize}
%s

\input{tables}
\clearpage
\input{figures}
\end{document}
"""
CAPTIONS = {
    "hypervolume": "Hypervolume of every run, as a share of its instance's best",
    "fronts": "The front of each algorithm's run of median hypervolume",
    "convergence": "Convergence of the mean hypervolume",
}


class Note(NamedTuple):
    """A line about what was run."""

    subject: str  # an entry, or nothing
    text: str

    def written(self, escape: Callable[[str], str], bold: str) -> str:
        return f"{bold.format(escape(self.subject))}: " * bool(self.subject) + escape(self.text)


class WrittenReport(NamedTuple):
    path: Path
    headline: ReportTable
    tidy: list[ReportTable]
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
        comparison = Comparison(names, found, plan.control, chosen[0].objective(plan.instances[0]))
        if not comparison.rows:
            continue
        curves = curves_of(comparison)
        cautions = list(facts.cautions(plan, chosen, found, comparison))
        by_entry = zip(chosen, zip(*found.values(), strict=True), strict=True)
        notes = [
            Note("", f"{len(plan.instances)} instance{'s' * (len(plan.instances) > 1)}"),
            *(Note(entry.name, facts.described(entry, runs)) for entry, runs in by_entry),
            *(Note("", caution) for caution in cautions),
        ]

        folder = store.folder / "report" / (safe_name(title) if has_several else "")
        prefix = f"{safe_name(title)}:" if has_several else ""
        shown = comparison.tables()
        tidy = [*tidy_tables(comparison), curves.table(names)]
        files.make_folder(folder / "figures")
        _write_tables(folder, shown, tidy, prefix)
        _write_document(folder / "report.tex", notes)
        _write_figures(folder, comparison, curves, prefix)
        _write_page(folder / "report.md", f"Comparison: {markdown_text(title)}", notes, shown)
        yield WrittenReport(folder / "report.md", shown[0], tidy, cautions)


def _write_tables(
    folder: Path, shown: Sequence[ReportTable], tidy: Sequence[ReportTable], prefix: str
) -> None:
    for name in OPTIONAL_TABLES:
        for suffix in ("csv", "tex"):
            (folder / f"{name}.{suffix}").unlink(missing_ok=True)
    # Cells of several figures suit no program. `summary` has those figures.
    plain = (table for table in shown if not table.name.endswith("-marks"))
    for table in (*plain, *(table for table in tidy if table.name in TIDY_FILES)):
        spreadsheet.write_delimited(folder / f"{table.name}.csv", table.header, table.rows)
    texts = {table.name: to_latex(table, prefix) for table in shown}
    for name, text in (texts | {"tables": "\n".join(texts.values())}).items():
        files.write_text(folder / f"{name}.tex", text)


def _write_document(path: Path, notes: Sequence[Note]) -> None:
    items = (rf"\item {note.written(latex_text, LATEX_BOLD)}" for note in notes)
    files.write_text(path, DOCUMENT % ("\n".join(items), latex_text(METHOD)))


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
    path: Path, title: str, notes: Sequence[Note], tables: Sequence[ReportTable]
) -> None:
    parts = [
        f"# {title}\n",
        "".join(f"- {note.written(markdown_text, MARKDOWN_BOLD)}\n" for note in notes),
        METHOD,
        *(f"## {table.title}\n\n{to_markdown(table)}" for table in tables),
        "## Plots\n",
        *(f"![{caption}]({name}.png)\n" for name, caption in CAPTIONS.items()),
    ]
    files.write_text(path, "\n".join(parts))
