"""Keep names and paths as they were typed. Hydra reads 2024_01_15 as a number, and refuses Chinese."""

import re

_TEXT_KEY = re.compile(
    r"(.*[._])?(output|root|scenes?|scores|checkpoint|key|split|truths|recording|repeat|timing|title|caption"
    r"|label|name|path|file|folder|dir)|pictures\..+"
)
_ITEM = re.compile(r"""\s*('[^']*'|"[^"]*"|[^,]+)""")
_NUMBER_OR_TRUTH = re.compile(r"[+-]?([\d_]*\.?[\d_]*(e[+-]?[\d_]+)?|inf|nan)|true|false", re.IGNORECASE)
_HYDRA_TAKES = re.compile(r"([\w /:+.$%*@?|-]|\\.?)*", re.ASCII)
_EXPRESSION = re.compile(r"(choice|range|glob|sort|shuffle|str|int)\(.*\)|.*\$\{.*|\{.*\}|null|")


def as_typed(override: str, multirun: bool, counts: tuple[str, ...] = ()) -> str:
    """Quote the value of a setting that holds text. `counts` are keys that hold a number in this runner."""
    key, equals, value = override.partition("=")
    name, is_list = key.lstrip("+"), value.startswith("[") and value.endswith("]")
    is_text = _TEXT_KEY.fullmatch(name) or (name == "pictured" and not value.isdecimal() and is_list)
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
    return "'" + re.sub(r"(\\*)('|$)", lambda end: end[1] * 2 + (end[2] and "\\'"), text) + "'"
