"""What is said of a [current] design that a search cannot be held against."""

from collections.abc import Iterator

from kanban_problem import Design, Line


def not_compared(line: Line, current: Design | None) -> Iterator[str]:
    """A warning, if the file has one and `current` is None."""
    if line.current and current is None:
        yield (
            f"The [current] design is run by the policy {line.current.policy}, so it is left out "
            'here. To compare policies, use kanban whatif with --vary "policy=generic,conwip".'
        )
