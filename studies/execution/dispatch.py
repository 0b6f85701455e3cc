"""Getting a study's tasks done: each is stored as it ends, and none can sink the others."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, as_completed
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Protocol

from pydantic import BaseModel

from studies.execution.progress import Progress


class _Named(Protocol):
    @property
    def name(self) -> str | None:
        """Under which the task's result is stored; None if it is not worth storing."""


class RunStore(Protocol):
    """Where finished runs are kept."""

    def stored_run[ModelT: BaseModel](self, name: str, model: type[ModelT]) -> ModelT | None:
        """The run of that name, if there is one."""

    def store_run(self, name: str, run: BaseModel) -> None:
        """Keep the run under that name."""


@dataclass(frozen=True)
class Outcome[T: _Named, ResultT: BaseModel]:
    """What became of the tasks, in their order."""

    runs: list[ResultT]
    failures: list[tuple[T, str]]
    """Each with the first line of its error. They are not stored, so they are tried again."""
    interrupted: bool
    """Whether Ctrl-C left others undone."""


def dispatch[T: _Named, ResultT: BaseModel](
    perform: Callable[[T], ResultT],
    tasks: Sequence[T],
    model: type[ResultT],
    executor: Executor | None,
    store: RunStore,
    progress: Progress,
    stage: str = "Running",
    size: Callable[[T], int] = lambda task: 1,
) -> Outcome[T, ResultT]:
    """Perform the tasks whose results are not in `store`. Each counts `size` in the progress."""
    done = {
        number: run
        for number, task in enumerate(tasks)
        if task.name and (run := store.stored_run(task.name, model))
    }
    waiting = {number: task for number, task in enumerate(tasks) if number not in done}
    total, ended = sum(map(size, tasks)), sum(size(tasks[number]) for number in done)
    stage += f" ({ended} of {total} were stored)" * bool(done)
    errors, interrupted = {}, False
    try:
        progress(stage, ended, total)
        with ExitStack() as cleanup:
            for number, outcome in _performed(perform, waiting, executor, cleanup):
                if isinstance(outcome, BaseException):
                    error = f"{type(outcome).__name__}: {outcome}"
                    errors[number] = error.strip(": ").splitlines()[0]
                else:
                    if name := tasks[number].name:
                        store.store_run(name, outcome)
                    done[number] = outcome
                progress(stage, ended := ended + size(tasks[number]), total)
    except KeyboardInterrupt:
        interrupted = True
    failures = [(tasks[number], errors[number]) for number in sorted(errors)]
    return Outcome([done[number] for number in sorted(done)], failures, interrupted)


def _performed[T: _Named, ResultT: BaseModel](
    perform: Callable[[T], ResultT],
    tasks: dict[int, T],
    executor: Executor | None,
    cleanup: ExitStack,
) -> Iterator[tuple[int, ResultT | BaseException]]:
    """Each task's number as it ends, with its result or error. `cleanup` cancels those waiting."""
    futures = {}
    for number, task in tasks.items():
        try:
            if executor is None:
                yield number, perform(task)
            else:
                futures[future := executor.submit(perform, task)] = number
                cleanup.callback(future.cancel)
        except Exception as error:
            yield number, error
    for future in as_completed(futures):
        try:
            yield futures[future], future.exception() or future.result()
        except CancelledError:
            yield futures[future], ConnectionError("the executor dropped the run")
