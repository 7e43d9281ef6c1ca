"""One table, as Markdown and as LaTeX."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

LATEX_WORDS = {"\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum",
               "<": "textless", ">": "textgreater", "|": "textbar"}  # fmt: skip
GREEK = {  # pdflatex has these only as symbols
    chr(code): unicodedata.name(chr(code)).split()[-1].lower().replace("lamda", "lambda")
    for code in range(ord("\N{GREEK SMALL LETTER ALPHA}"), ord("\N{GREEK SMALL LETTER OMEGA}") + 1)
}
LATEX_SIGNS = str.maketrans(
    {letter: "o" if name == "omicron" else rf"$\{name}$" for letter, name in GREEK.items()}
    | {letter.upper(): rf"$\{GREEK[letter].title()}$" for letter in "γδθλξπσφψω"}
    | {"±": r"$\pm$", "≈": r"$\approx$", "\N{MINUS SIGN}": "$-$"}
)
MARKS = {"better": "+", "same": "≈", "worse": "\N{MINUS SIGN}"}  # by verdict
LATEX_MARKS = {"better": "$+$", "same": r"$\approx$", "worse": "$-$"}
MARKDOWN_BOLD, LATEX_BOLD = "**{}**", r"\textbf{{{}}}"
DECIMALS = 4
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
    has_footer: bool = False  # whose last row sums up the others
    decimals: Sequence[int] = ()  # of each column, where they are not the usual

    def columns(self) -> dict[str, list[Any]]:
        return {name: [row[at] for row in self.rows] for at, name in enumerate(self.header)}


def markdown_text(text: str) -> str:
    # An underscore between letters or digits is no emphasis, and names are full of them.
    return re.sub(r"[\\|*`<>\[\]$&~]|(?<!\w)_|_(?!\w)", r"\\\g<0>", " ".join(text.split()))


def to_markdown(table: ReportTable) -> str:
    notation = Notation(markdown_text, MARKDOWN_BOLD, " ± ", MARKS)
    lines = [_cells(row, notation, table.decimals) for row in (table.header, *table.rows)]
    lines.insert(1, ["---" if isinstance(cell, str) else "--:" for cell in table.rows[0]])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def to_latex(table: ReportTable, prefix: str = "") -> str:
    """It needs the package booktabs. With graphicx too, a table that is too wide is shrunk."""
    notation = Notation(latex_text, LATEX_BOLD, r"\,$\pm$\,", LATEX_MARKS)
    header, *rows = (
        " & ".join(_cells(row, notation, table.decimals)) + r" \\"
        for row in (table.header, *table.rows)
    )
    if table.has_footer:
        rows.insert(-1, r"\midrule")
    columns = "".join("l" if isinstance(cell, str) else "r" for cell in table.rows[0])
    widths = zip(
        *(map(len, line.split(" | ")) for line in to_markdown(table).splitlines()), strict=True
    )
    kind = "table*" if sum(max(each) + 2 for each in widths) > COLUMN_CHARACTERS else "table"
    lines = [
        *(FITTED, rf"\begin{{{kind}}}", r"\centering\small"),
        *(
            rf"\caption{{{latex_text(table.title)}}}",
            rf"\label{{tab:{prefix}{table.name}}}\smallskip",
        ),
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


def _cells(row: Sequence[Any], notation: Notation, decimals: Sequence[int]) -> list[str]:
    def shown(cell: Any, places: int = DECIMALS) -> str:
        if isinstance(cell, Sample):
            figures = notation.plus_or_minus.join(shown(x) for x in cell[:2] if x is not None)
            return f"{figures} {notation.marks[cell.verdict]}" if cell.verdict else figures
        if isinstance(cell, float):
            figure = f"{cell:.1e}" if 0 < cell < 1e-4 else f"{cell:.{places}f}"
            return notation.bold.format(figure) if isinstance(cell, Best) else figure
        return "-" if cell is None else notation.escape(str(cell))

    return list(map(shown, row, decimals or [DECIMALS] * len(row)))
