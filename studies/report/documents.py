"""Any result as a document, and the command that repeats it."""

import shlex
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from studies.report.blocks import Document
from studies.results.base import Findings
from studies.storage.files import LINE

_ON_BY_DEFAULT = ("starts",)
_TELLERS = {
    "check": "line_check.inspection",
    "simulate": "designs.assessment",
    "optimize": "recommendations.optimization",
    "whatif": "scenarios.scenarios",
    "pareto": "fronts.front",
    "choose": "fronts.choice",
    "compare": "comparisons.comparison",
    "bench": "bench.bench",
    "reproduce": "comparisons.reproduction",
    "size": "sizing.sizing",
}
"""By name, so that a command loads only its own."""


def document(result: Findings) -> Document:
    """The result in words, tables and figures."""
    module, function = _TELLERS[result.kind].split(".")
    told: Document = getattr(import_module(f"studies.report.{module}"), function)(result)
    return told


def command(result: Findings) -> str:
    """To be run in the result's folder."""
    settings = dict(result.settings)
    if result.kind == "choose":
        front = _command("pareto", LINE, settings.pop("front") | {"out": "front"})
        return f"{front}\n{_command('choose', 'front', settings)}"
    if result.kind == "bench":
        return _command("compare", ",".join(settings.pop("problems")), settings)
    if result.kind == "size":
        return _command("size", result.subject, settings)
    return _command(result.kind, None if result.kind == "reproduce" else LINE, settings)


def _command(kind: str, subject: str | None, settings: Mapping[str, Any]) -> str:
    words = ["kanban", kind, *([subject] if subject else [])]
    for option, value in settings.items():
        if isinstance(value, Mapping) and kind in ("size", "whatif"):  # a value may have a comma
            words += [word for pair in value.items() for word in (f"--{option}", "=".join(pair))]
            continue
        if isinstance(value, Mapping):
            value = [f"{key}={entry}" for key, entry in value.items()]
        if value is True:
            words.append(f"--{option}")
        elif value is False and option in _ON_BY_DEFAULT:
            words.append(f"--no-{option}")
        elif value is not None and value is not False and value != []:
            words += [
                f"--{option}",
                ",".join(map(str, value)) if isinstance(value, list) else str(value),
            ]
    return shlex.join(words)
