"""Draw a user's names as they are written, in a font that has their characters."""

import contextlib
import warnings
from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.legend import Legend

PREFERRED = ("Noto Sans CJK", "Source Han Sans", "Microsoft YaHei", "PingFang", "WenQuanYi")
NO_FONT = (
    "no installed font can draw {}: install Noto Sans CJK, for example with "
    "`sudo apt install fonts-noto-cjk`"
)


def printable(text: str) -> str:
    """No font has control characters, and SVG cannot hold them, so they are spelled out."""
    return "".join(x if x.isprintable() else " " if x.isspace() else repr(x)[1:-1] for x in text)


def verbatim(texts: Iterable[str]) -> dict[str, Any]:
    """Text properties under which `$x$` is no formula, and Chinese is legible."""
    from matplotlib import rcParams

    wanted = frozenset(
        char for text in texts for char in text if not char.isascii() and char.isprintable()
    )
    families, missing = _fonts_for(wanted) if wanted else ((), frozenset())
    if missing:
        warnings.warn(NO_FONT.format("".join(sorted(missing))[:20]), stacklevel=3)
        warnings.filterwarnings("ignore", "Glyph .* missing from")
    return {
        "parse_math": False,
        "usetex": False,
        "fontfamily": [*rcParams["font.family"], *families],
    }


def keep_verbatim(legend: "Legend") -> None:
    for text in legend.get_texts():
        text.set_text(printable(text.get_text()))
        text.update(verbatim([text.get_text()]))


@cache
def _fonts_for(wanted: frozenset[str]) -> tuple[tuple[str, ...], frozenset[str]]:
    """Families to fall back on, and the characters that none has."""
    from matplotlib import font_manager

    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    missing, families = {char for char in wanted if not usual.get_char_index(ord(char))}, []
    for name, path in _installed() if missing else ():
        font = font_manager.get_font(path)
        if found := {char for char in missing if font.get_char_index(ord(char))}:
            families.append(name)
            missing -= found
        if not missing:
            break
    return tuple(families), frozenset(missing)


def _installed() -> list[tuple[str, str]]:
    from matplotlib import font_manager

    # matplotlib's list is cached, and so lacks a font that was installed on our advice.
    manager, system = font_manager.fontManager, set(font_manager.findSystemFonts())
    for path in system - {font.fname for font in manager.ttflist}:
        with contextlib.suppress(OSError, RuntimeError, NotImplementedError):
            manager.addfont(path)
    fonts = {font.name: font.fname for font in manager.ttflist if font.fname in system}
    return sorted(fonts.items(), key=lambda font: (not font[0].startswith(PREFERRED), font[0]))
