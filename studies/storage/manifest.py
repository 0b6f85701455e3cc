"""A folder's `study.json`: which study it holds, and which code did the work."""

import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from kanban_problem import InputError, Line
from kanban_problem.errors import quoted
from studies.results.base import FORMAT, Settings, versions
from studies.storage import files
from studies.storage.fingerprint import code_digest, line_fingerprint, project_digest
from studies.storage.result_tables import SHEET_NAMES

Manifest = dict[str, Any]
OWN_NAMES = (files.RESULT, files.LINE, files.REPORT, files.RUNS, *SHEET_NAMES)


class Subject(NamedTuple):
    """What is studied: its name, and a digest of all its data."""

    name: str
    fingerprint: str


def of(
    kind: str, line: Line | Subject, settings: Settings, algorithms: Iterable[object]
) -> Manifest:
    """The manifest of a study that is asked for now."""
    return {
        "format": FORMAT,
        "kind": kind,
        "line": line_fingerprint(line) if isinstance(line, Line) else line.fingerprint,
        "line_name": line.name,
        "settings": json.loads(json.dumps(settings)),
        "versions": versions(),
        "code": project_digest(),
        "algorithm_code": [code_digest(algorithm) for algorithm in algorithms],
    }


def stored_for(path: Path, asked: Manifest) -> Manifest | None:
    """The folder's manifest, if it has one. Raises `InputError` unless `asked` may write there."""
    if not os.path.lexists(path / files.MANIFEST):
        if taken := [name for name in OWN_NAMES if os.path.lexists(path / name)]:
            raise InputError(
                f"{path}: already has a {taken[0]} that is not of this study; name another folder"
            )
        return None
    stored = files.read_stored(path / files.MANIFEST)
    if difference := _difference(stored, asked, path):
        raise InputError(f"{path}: holds a different study ({difference}); name another folder")
    files.refuse_foreign_page(path / files.REPORT)
    return stored


def outdated(stored: Manifest, asked: Manifest) -> list[str]:
    """Patterns for the names of the runs that today's code might not repeat."""
    old, new = stored.get("algorithm_code"), asked["algorithm_code"]
    if not _same_software(stored, asked) or not isinstance(old, list) or len(old) != len(new):
        return ["*.json"]
    return [f"{index + 1}-*.json" for index, digest in enumerate(new) if digest != old[index]]


def is_finished(path: Path) -> bool:
    """Whether the folder has a result that Ctrl-C did not cut short."""
    try:
        return not files.read_stored(path / files.RESULT).get("interrupted")
    except InputError:
        return False


def _same_software(stored: Manifest, asked: Manifest) -> bool:
    return all(stored.get(key) == asked[key] for key in ("versions", "code"))


def _difference(stored: Manifest, asked: Manifest, path: Path) -> str | None:
    settings = stored.get("settings")
    if stored.get("kind") != asked["kind"] or not isinstance(settings, dict):
        return f"of `kanban {stored.get('kind')}`"
    if stored.get("line") != asked["line"]:
        same_name = stored.get("line_name") == asked["line_name"]
        what = "table" if asked["kind"] == "size" else "line"
        changed = f"the {what} or its data has changed since"
        return changed if same_name else f"of the {what} {quoted(stored.get('line_name'))}"
    if stored.get("versions") != asked["versions"] and is_finished(path):
        return "finished with other versions, whose figures may differ"
    for key, value in asked["settings"].items():
        there = settings.get(key)
        # Another version may lack a setting, or digest the same instance differently.
        excused = key not in settings or _without_digests(there) == _without_digests(value)
        if there != value and (_same_software(stored, asked) or not excused):
            return f"{key} {quoted(there)} there, {quoted(value)} here"
    return None


def _without_digests(setting: object) -> str:
    return re.sub("#[0-9a-f]{16}", "", json.dumps(setting))
