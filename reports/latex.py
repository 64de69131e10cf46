"""Write text so that LaTeX shows it as it is."""

import re
import unicodedata


def _math(symbols: str, commands: str) -> dict[str, str]:
    return {symbol: f"$\\{command}$" for symbol, command in zip(symbols, commands.split(), strict=True)}


_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*"},  # or a row's `\\` would swallow them
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\n": " ",
    **{"†": r"\dag{}", "‡": r"\ddag{}", "§": r"\S{}", "…": r"\dots{}", "–": "--", "—": "---", "\xa0": "~"},
    **{"‘": "`", "’": "'", "“": "``", "”": "''", "ß": r"\ss{}", "ł": r"\l{}", "Ł": r"\L{}", "×": r"$\times$"},
    **{"°": r"$^\circ$", "µ": r"$\mu$", "−": "$-$", "′": "$'$", "√": r"$\surd$", "ℓ": r"$\ell$"},
    **{symbol: f"$^{digit}$" for digit, symbol in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{symbol: f"$_{digit}$" for digit, symbol in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **_math("↑↓→←↔", "uparrow downarrow rightarrow leftarrow leftrightarrow"),
    **_math("±∓·÷≤≥≠≈∼∞∇∂∑∈∝", "pm mp cdot div leq geq neq approx sim infty nabla partial sum in propto"),
    **_math(
        "αβγδεϵζηθικλμν", "alpha beta gamma delta varepsilon epsilon zeta eta theta iota kappa lambda mu nu"
    ),
    **_math("ξπρστυφϕχψω", "xi pi rho sigma tau upsilon varphi phi chi psi omega"),
    **_math("ΓΔΘΛΞΠΣΦΨΩ∆", "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega Delta"),
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_BEYOND_PDFLATEX = re.compile(r"[^\x00-\x7fÀ-ÏÑ-Ýà-ïñ-ý]+")
# pdfLaTeX without a CJK package stops at such a character, so there it gets the code point.
UNICODE_MACRO = (
    r"\providecommand{\unicodetext}[2]{\ifdefined\Umathchar#1\else\ifdefined\CJKfamily#1\else#2\fi\fi}"
)


def latex(text: object) -> str:
    def either(run: re.Match[str]) -> str:
        return rf"\unicodetext{{{run[0]}}}{{{' '.join(f'U+{ord(character):04X}' for character in run[0])}}}"

    return _BEYOND_PDFLATEX.sub(either, "".join(map(_character, unicodedata.normalize("NFC", str(text)))))


def _character(character: str) -> str:
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if (
        _BEYOND_PDFLATEX.match(character)
        and letter.isascii()
        and letter.isalpha()
        and len(marks) == 1
        and marks[0] in _ACCENTS
    ):
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return _LATEX.get(character, character)


def latex_label(label: str) -> str:
    """Letters beyond ASCII become their code points, so that two Chinese names keep two labels."""
    spelt = re.sub(r"(?![\x00-\x7f])\w", lambda letter: f"u{ord(letter[0]):04x}", label)
    return re.sub(r"[^A-Za-z0-9:._-]+", "-", spelt)
