"""Turning pydantic's list of errors into one message with the file, the line and the place."""

import re
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from kanban_problem.line.complaints import Place, complaint, place_name, place_of


def explain(error: ValidationError, table: dict[str, Any], text: str, path: Path) -> str:
    """The first error as one message. `table` is what the `text` of the file at `path` gave."""
    first = error.errors()[0]
    place = place_of(first)
    number = _line_number(place, text)
    where = f"{path}, line {number}" if number else str(path)
    return f"{where}: {place_name(place, table)}: {complaint(first)}"


def _line_number(place: Place, text: str) -> int | None:
    """The line of the key if it can be found, else of its table."""
    if not place:
        return None
    lines = text.split("\n")
    header = re.compile(rf"\s*\[+\s*{re.escape(str(place[0]))}s?\s*\]", re.IGNORECASE)
    headers = [number for number, line in enumerate(lines, 1) if header.match(line)]
    nth = place[1] if len(place) > 1 and isinstance(place[1], int) else 0
    start = headers[nth] if nth < len(headers) else 0
    keys = [key for key in place[1 if start else 0 :] if isinstance(key, str)]
    for number, line in enumerate(lines[start:], start + 1):
        if not keys or line.lstrip().startswith("["):
            break
        if re.match(rf"\s*\"?{re.escape(keys[0])}\"?\s*[=.]", line, re.IGNORECASE):
            return number
    return start or None
