"""Asking a problem for further blocks of replications."""

from typing import Any

from pymoo.core.evaluator import Evaluator


def offers_common_blocks(problem: Any) -> bool:
    """Whether `problem` evaluates any block that is asked for, the same for every point."""
    offers = getattr(problem, "evaluates_blocks", False)
    return bool(offers and getattr(problem, "common_random_numbers", True))


class BlockEvaluator(Evaluator):
    """Passes each individual's `wanted_block` to a problem whose `evaluates_blocks` is true."""

    def _eval(self, problem: Any, pop: Any, evaluate_values_of: Any, **kwargs: Any) -> None:
        if getattr(problem, "evaluates_blocks", False):
            kwargs["blocks"] = [individual.data.get("wanted_block", 0) for individual in pop]
        super()._eval(problem, pop, evaluate_values_of, **kwargs)
