"""Write text so that LaTeX shows it as it is."""

import re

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
    "↑": r"$\uparrow$",
    "↓": r"$\downarrow$",
    "†": r"\dag{}",
    "–": "--",
}
_BEYOND_PDFLATEX = re.compile(r"[^\x00-\x7fÀ-ÏÑ-Ýà-ïñ-ý]+")
# pdfLaTeX without a CJK package stops at such a character, so there it gets the code point.
UNICODE_MACRO = (
    r"\providecommand{\unicodetext}[2]{\ifdefined\Umathchar#1\else\ifdefined\CJKfamily#1\else#2\fi\fi}"
)


def latex(text: object) -> str:
    def either(run: re.Match[str]) -> str:
        return rf"\unicodetext{{{run[0]}}}{{{' '.join(f'U+{ord(character):04X}' for character in run[0])}}}"

    return _BEYOND_PDFLATEX.sub(either, "".join(_LATEX.get(character, character) for character in str(text)))
