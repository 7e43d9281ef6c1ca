"""One table, as Markdown and as LaTeX."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

LATEX_WORDS = {"\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum",
               "<": "textless", ">": "textgreater", "|": "textbar"}  # fmt: skip
LATEX_SIGNS = str.maketrans({"±": r"$\pm$", "≈": r"$\approx$", "\N{MINUS SIGN}": "$-$"})
MARKS = {"better": "+", "same": "≈", "worse": "\N{MINUS SIGN}"}  # by verdict
LATEX_MARKS = {"better": "$+$", "same": r"$\approx$", "worse": "$-$"}
COLUMN_CHARACTERS = 64  # that fit in one of a paper's two columns
FITTED = r"""\providecommand{\fittedtable}[1]{\ifdefined\resizebox
  \resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{#1}\else#1\fi}"""


class Best(float):
    """The best value of its row."""


class Sample(NamedTuple):
    """An entry's runs on one instance, in one cell."""

    mean: float
    deviation: float | None
    verdict: str | None  # against the control
    p: float | None


class Notation(NamedTuple):
    escape: Callable[[str], str]
    bold: str
    plus_or_minus: str
    marks: dict[str, str]  # by verdict


class ReportTable(NamedTuple):
    name: str  # of its files
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def flat(self) -> "ReportTable":
        """For programs. Samples get a row each, with their figures in columns."""
        samples = [
            [row[0], entry, *cell]
            for row in self.rows
            for entry, cell in zip(self.header, row, strict=True)
            if isinstance(cell, Sample)
        ]
        header = "instance", "entry", *Sample._fields
        return self._replace(header=header, rows=samples) if samples else self

    def columns(self) -> dict[str, list[Any]]:
        _, _, header, rows = self.flat()
        return {
            name: [float(row[at]) if isinstance(row[at], Best) else row[at] for row in rows]
            for at, name in enumerate(header)
        }


def markdown_text(text: str) -> str:
    # An underscore between letters or digits is no emphasis, and names are full of them.
    return re.sub(r"[\\|*`<>\[\]$&~]|(?<!\w)_|_(?!\w)", r"\\\g<0>", " ".join(text.split()))


def to_markdown(table: ReportTable) -> str:
    notation = Notation(markdown_text, "**{}**", " ± ", MARKS)
    lines = [_cells(row, notation) for row in (table.header, *table.rows)]
    lines.insert(1, ["---" if isinstance(cell, str) else "--:" for cell in table.rows[0]])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def to_latex(table: ReportTable, prefix: str = "") -> str:
    """It needs the package booktabs. With graphicx too, a table that is too wide is shrunk."""
    notation = Notation(latex_text, r"\textbf{{{}}}", r"\,$\pm$\,", LATEX_MARKS)
    header, *rows = (
        " & ".join(_cells(row, notation)) + r" \\" for row in (table.header, *table.rows)
    )
    columns = "".join("l" if isinstance(cell, str) else "r" for cell in table.rows[0])
    widths = zip(
        *(map(len, line.split(" | ")) for line in to_markdown(table).splitlines()), strict=True
    )
    kind = "table*" if sum(max(each) + 2 for each in widths) > COLUMN_CHARACTERS else "table"
    lines = [
        *(FITTED, rf"\begin{{{kind}}}", r"\centering\small"),
        *(rf"\caption{{{latex_text(table.title)}}}", rf"\label{{tab:{prefix}{table.name}}}"),
        *(
            rf"\fittedtable{{\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            header,
            r"\midrule",
            *rows,
        ),
        *(r"\bottomrule", r"\end{tabular}}", rf"\end{{{kind}}}", ""),
    ]
    return "\n".join(lines)


def latex_text(text: str) -> str:
    def escape(match: re.Match[str]) -> str:
        if match[0] in "[]*":  # which would belong to the line break before them
            return f"{{{match[0]}}}"
        return rf"\{LATEX_WORDS[match[0]]}{{}}" if match[0] in LATEX_WORDS else rf"\{match[0]}"

    escaped = re.sub(r"[\\~^<>|&%$#_{}\[\]*]", escape, " ".join(text.split()))
    return escaped.translate(LATEX_SIGNS)


def _cells(row: Sequence[Any], notation: Notation) -> list[str]:
    def shown(cell: Any) -> str:
        if isinstance(cell, Sample):
            figures = notation.plus_or_minus.join(shown(x) for x in cell[:2] if x is not None)
            return f"{figures} {notation.marks[cell.verdict]}" if cell.verdict else figures
        if isinstance(cell, float):
            figure = f"{cell:.1e}" if 0 < cell < 1e-4 else f"{cell:.4f}"
            return notation.bold.format(figure) if isinstance(cell, Best) else figure
        return "-" if cell is None else notation.escape(str(cell))

    return list(map(shown, row))
