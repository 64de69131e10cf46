"""A runner's `--help`. The comments in its YAML file are the one explanation of its settings."""

import re

from ..common.catalogue import CONF
from ..common.console import wrapped

_FLAGS = """flags:
  --config-dir DIR  also find your own method/, dataset/ and metric/ YAML files in DIR
  -m                run once for each of several values, as in -m method=fsr,ssr
  --cfg job         show the settings that result, and stop
  --hydra-help      Hydra's other flags"""


def runner_help(runner: str) -> str:
    text = (CONF / f"{runner}.yaml").read_text(encoding="utf-8")
    about = re.sub(r"(?m)^# ?", "", text.partition("defaults:")[0]).strip()
    groups, settings = _parts(runner)
    usage = f"usage: spikerecon {runner} [KEY=VALUE ...]"
    choices = "\n".join(["choices:", *groups.values()]) if groups else ""
    listed = re.sub(r"(?m)^(?=.)", "  ", "\n".join(settings).strip())
    return "\n\n".join(
        filter(None, [usage, about, choices, f"settings, with their defaults:\n{listed}", _FLAGS])
    )


def _parts(name: str) -> tuple[dict[str, str], list[str]]:
    """A line for each group, and the settings as they are written; those of included files first."""
    text = (CONF / f"{name}.yaml").read_text(encoding="utf-8").partition("defaults:\n")[2]
    defaults, _, own = text.partition("\n\n")
    groups: dict[str, str] = {}
    settings: list[str] = []
    for group, default, remark in re.findall(
        r"(?m)^  - (?:optional )?(\w+)(?:: (\w+))? *(?:# (.*))?$", defaults
    ):
        if default:
            names = remark or "one of " + ", ".join(
                sorted(path.stem for path in (CONF / group).glob("*.yaml"))
            )
            groups[group] = wrapped(f"  {group}={default}  # {names}", "      ")
        elif group != "_self_":
            inherited, lines = _parts(group)
            groups, settings = groups | inherited, settings + lines
    own = re.sub(r"(?m)^(\w+): \$\{hydra:runtime\.choices\.\1\}\n", "", own)  # listed as a choice
    return groups, [*settings, own.partition("\nhydra:")[0].rstrip()]
