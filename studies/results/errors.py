"""The ways in which a study stops early. Bad input raises `kanban_problem.InputError` instead."""

from studies.results.base import Findings


class StudyError(RuntimeError):
    """The study could not be finished or stored. `result` is what there is of it, if anything."""

    def __init__(self, message: str, result: Findings | None = None) -> None:
        super().__init__(message)
        self.result = result


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. `result` is the best so far, if there is any."""

    def __init__(self, message: str, result: Findings | None = None) -> None:
        super().__init__(message)
        self.result = result
