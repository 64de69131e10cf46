"""Keep names and paths as they were typed. Hydra reads 2024_01_15 as a number, and refuses Chinese."""

import re

_TEXT_KEY = re.compile(
    r"output|scenes?|scores|name|recording|repeat|trained|start|camera"
    r"|(table|figure)\.(caption|label|timing|scenes|methods)"
    r"|(dataset|pku|spikecity)\.(root|key|split|truths)|finished\..+|.*\.checkpoint"
)
# A user's own option may be a number whatever its name, so a plain number or truth value stays one.
_LIKELY_TEXT_KEY = re.compile(r"validation|.*[._](root|path|file|folder|dir|name|title|tag|id)")
_PLAIN = re.compile(r"(0|-?[1-9]\d*)(\.\d*[1-9])?|true|false", re.IGNORECASE)
_ITEM = re.compile(r"""\s*('[^']*'|"[^"]*"|[^,]+)""")
_NUMBER_OR_TRUTH = re.compile(r"[+-]?([\d_]*\.?[\d_]*(e[+-]?[\d_]+)?|inf|nan)|true|false", re.IGNORECASE)
# Unquoted, Hydra would read the two backslashes of a network path as one.
_HYDRA_TAKES = re.compile(r"([\w /:+.$%*@?|-]|\\([^\\]|$))*", re.ASCII)
_EXPRESSION = re.compile(r"(choice|range|glob|sort|shuffle|str|int)\(.*\)|.*\$\{.*|\{.*\}|null|")


def as_typed(override: str, multirun: bool, counts: tuple[str, ...] = ()) -> str:
    """Quote the value of a setting that holds text. `counts` are keys that hold a number in this runner."""
    key, equals, value = override.partition("=")
    name, is_list = key.lstrip("+"), value.startswith("[") and value.endswith("]")
    if name == "frames" and not multirun and (span := re.fullmatch(r"range\((\d+(, ?\d+){0,2})\)", value)):
        return f"{key}={':' * (',' not in value)}{span[1].replace(' ', '').replace(',', ':')}"
    is_likely = _LIKELY_TEXT_KEY.fullmatch(name) and not all(
        map(_PLAIN.fullmatch, value.strip("[]").split(","))
    )
    is_text = _TEXT_KEY.fullmatch(name) or is_likely or (name == "pictured" and is_list)
    if not equals or not is_text or name in counts or _EXPRESSION.fullmatch(value):
        return override
    if is_list:
        lists = value[1:-1].split("],[") if multirun else [value[1:-1]]
        return f"{key}=" + ",".join(f"[{_items(items)}]" for items in lists)
    is_swept = multirun and "," in value.replace("\\,", "")
    return f"{key}={_items(value) if is_swept else _quoted(value)}"


def _items(text: str) -> str:
    return ",".join(_quoted(item.strip()) for item in _ITEM.findall(text))


def _quoted(text: str) -> str:
    if text[:1] in "'\"" or (_HYDRA_TAKES.fullmatch(text) and not _NUMBER_OR_TRUTH.fullmatch(text)):
        return text
    escaped = re.sub(r"(\\*)('|$)", lambda end: end[1] * 2 + "\\'" * len(end[2]), text)
    return f"'{escaped}'"
