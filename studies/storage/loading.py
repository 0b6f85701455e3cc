"""Reading a stored result."""

import os
from pathlib import Path

from pydantic import ValidationError

from kanban_problem import InputError
from kanban_problem.line.defaults import with_original_defaults
from studies.results.base import Findings, Result
from studies.results.comparisons import Bench, Comparison, Reproduction
from studies.results.designs import Assessment, Inspection, Optimization
from studies.results.fronts import Choice, Front
from studies.results.scenarios import ScenarioStudy
from studies.results.sizing import Sizing
from studies.storage import files

_MODELS: tuple[type[Findings], ...] = (
    *(Inspection, Assessment, Optimization, Front, Choice),
    *(Comparison, Bench, Reproduction, Sizing, ScenarioStudy),
)
_KINDS: dict[str, type[Findings]] = {model.model_fields["kind"].default: model for model in _MODELS}


def load_result(folder: str | os.PathLike[str]) -> Findings:
    """The result in a folder that `out` made, or in its `result.json`.

    Raises `InputError` if there is none, or if it is damaged.
    """
    given = Path(folder)
    path = given if given.is_file() else given / files.RESULT
    if not os.path.lexists(path):
        if (given / files.MANIFEST).exists():
            raise InputError(f"{given}: the study is unfinished; run its command again")
        state = f"has no {files.RESULT}" if given.is_dir() else "no such folder"
        raise InputError(f"{given}: {state}; give a folder that a command wrote with --out")
    table = files.read_stored(path)
    model = _KINDS.get(str(table.get("kind")))
    if model is None:
        raise InputError(f"{path}: is not a result; give a folder that a command wrote with --out")
    try:
        result = model.model_validate(table)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(
            f"{path}: is damaged at {place} ({first['msg']}); run its command again"
        ) from None
    return result if "defaults_revision" in table else _migrate(result)


def _migrate(result: Findings) -> Findings:
    """Return a `result` of version 0.2 with lines that keep the meaning that they had."""
    if isinstance(result, Result):
        return result.model_copy(update={"line": with_original_defaults(result.line)})
    if isinstance(result, Sizing):
        centres = tuple(
            centre.model_copy(update={"line": centre.line and with_original_defaults(centre.line)})
            for centre in result.work_centres
        )
        return result.model_copy(update={"work_centres": centres})
    return result
