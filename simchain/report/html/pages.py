"""Filling in a template. Every value is escaped, and has its control characters spelled out."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import jinja2
from markupsafe import Markup

from simchain._atomic import StrPath, write_text
from simchain._errors import counted
from simchain._version import __version__
from simchain.model.scenario import Scenario
from simchain.report.text import amount, percent, printable
from simchain.report.wording.scenario import describe

MOST_ROWS = 300
"""Of a listing on a page."""
_DEFAULTS = {"absent": "auto", "distribution": "auto", "clean": True, "skip_short": False}


def command_line(words: Sequence[str], options: Mapping[str, Any]) -> str:
    """The command that writes this page again. The page's own name is left out, so that it cannot alter the bytes.

    A truth value stands for a switch, and a list or tuple for an option that is repeated.
    """
    flags = []
    for key, value in options.items():
        flag = key.replace("_", "-")
        if value is None or value == _DEFAULTS.get(key):
            continue
        if isinstance(value, bool):
            flags.append(f"--{flag}" if value else f"--no-{flag}")
        else:
            for each in value if isinstance(value, list | tuple) else [value]:
                flags += [f"--{flag}", str(each)]
    return shlex.join(["simchain", *filter(None, words), *flags, "--report", "report.html"])


def _shown(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def load_template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("simchain.report.html"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"amount": amount, "percent": percent, "counted": counted}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template(name)


def render(template: str, **values: Any) -> str:
    return load_template(template).render(values)


def write_page(template: str, path: StrPath, scenario: Scenario, **values: Any) -> None:
    about = {"name": scenario.name, "network": describe(scenario), "version": __version__}
    write_text(path, render(template, **about | values))
