"""Studies of a line: searches, comparisons, stored results and reports.

Each name loads on first use, so that `kanban --help` waits for neither Numba nor pymoo.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from studies.commands.check import check
    from studies.commands.choose import choose
    from studies.commands.compare import compare
    from studies.commands.init import draft, init
    from studies.commands.optimize import optimize
    from studies.commands.pareto import pareto
    from studies.commands.report import write_report
    from studies.commands.reproduce import reproduce
    from studies.commands.simulate import assess
    from studies.commands.size import size
    from studies.commands.whatif import whatif
    from studies.results.errors import Interrupted, StudyError
    from studies.storage.loading import load_result

    __version__: str

__all__ = [
    "Interrupted",
    "StudyError",
    "assess",
    "check",
    "choose",
    "compare",
    "draft",
    "init",
    "load_result",
    "optimize",
    "pareto",
    "reproduce",
    "size",
    "whatif",
    "write_report",
]
_HOMES = {
    "Interrupted": "results.errors",
    "StudyError": "results.errors",
    "assess": "commands.simulate",
    "check": "commands.check",
    "choose": "commands.choose",
    "compare": "commands.compare",
    "draft": "commands.init",
    "init": "commands.init",
    "load_result": "storage.loading",
    "optimize": "commands.optimize",
    "pareto": "commands.pareto",
    "reproduce": "commands.reproduce",
    "size": "commands.size",
    "whatif": "commands.whatif",
    "write_report": "commands.report",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            found = import_module("importlib.metadata").distributions(name="pymoo-kanban")
            return next((distribution.version for distribution in found), "unknown")
        if name == "figures":
            return import_module("studies.figures")
        if name not in _HOMES:
            raise AttributeError(f"module 'studies' has no attribute {name!r}")
        return getattr(import_module(f"studies.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "figures"]
