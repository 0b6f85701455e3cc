"""The table that `verbose=True` prints."""

from typing import Any

from pymoo.util.display.column import Column
from pymoo.util.display.output import Output


class SearchOutput(Output):
    """The violation and the objective of the recommended point, or the size of the front."""

    def __init__(self) -> None:
        super().__init__()
        self.violation = Column("cv_min")
        self.objective = Column("f_min")
        self.front_size = Column("n_nds", width=6)

    def initialize(self, algorithm: Any) -> None:
        if algorithm.problem.has_constraints():
            self.columns.append(self.violation)
        self.columns.append(self.objective if algorithm.problem.n_obj == 1 else self.front_size)

    def update(self, algorithm: Any) -> None:
        super().update(algorithm)
        best = algorithm.opt[0]
        self.violation.set(best.cv)
        self.objective.set(best.F[0] if best.feas else None)
        self.front_size.set(len(algorithm.opt))
