"""Where a study keeps its runs and its result: in the folder of `--out`, or nowhere."""

import json
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from pydantic import BaseModel, ValidationError

from kanban_problem import InputError, Line
from studies.results.base import FORMAT, Findings, Settings
from studies.results.errors import StudyError
from studies.storage import files, manifest

Place = str | os.PathLike[str] | None
_LOCK = ".lock"


class Folder:
    """The folder of `--out`. Without a `path` it keeps nothing."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self.warnings: tuple[str, ...] = ()

    def stored_run[ModelT: BaseModel](self, name: str, model: type[ModelT]) -> ModelT | None:
        """The finished run of that name. None if it is damaged, since it can be done again."""
        if self.path is None or not (file := self.path / files.RUNS / f"{name}.json").exists():
            return None
        try:
            return model.model_validate(files.read_stored(file))
        except files.Damaged, ValidationError:
            return None

    def store_run(self, name: str, run: BaseModel) -> None:
        """Keep a finished run under that name."""
        text = json.dumps({"format": FORMAT, **run.model_dump(mode="json")})
        self.store([(f"{files.RUNS}/{name}.json", text)])

    def store(self, contents: files.Contents, result: Findings | None = None) -> None:
        """Write the files in order. Raises `StudyError`, which carries `result`, if one fails."""
        if self.path is None:
            return
        with self.writing(result):
            for name, content in contents:
                (self.path / name).parent.mkdir(exist_ok=True)
                files.write_whole(self.path / name, content)

    @property
    def how_to_resume(self) -> str:
        """A sentence for the user of a study that stopped early."""
        if self.path is None:
            return "With --out, finished runs would have been kept."
        if not any(self.path.glob(f"{files.RUNS}/*.json")):
            return "The same command starts over."
        return f"What was finished is kept in {self.path}; the same command goes on from there."

    @contextmanager
    def writing(self, result: Findings | None = None) -> Iterator[None]:
        """Turn a failure to write into a `StudyError` that carries `result`."""
        try:
            yield
        except OSError as error:
            message = f"{self.path}: cannot be written: {error.strerror}. {self.how_to_resume}"
            raise StudyError(message, result) from None


@contextmanager
def study_folder(
    out: Place,
    kind: str,
    line: Line | manifest.Subject,
    settings: Settings,
    algorithms: Iterable[object] = (),
) -> Iterator[Folder]:
    """Hold `out` for this study. Raises `InputError` if another study or process has it.

    Work stored there by other versions, or by other code for one of the `algorithms` whose runs it
    keeps, is moved aside.
    """
    if out is None:
        yield Folder()
        return
    path, asked = Path(out), manifest.of(kind, line, settings, algorithms)
    manifest.stored_for(path, asked)  # before locking, so that a refusal leaves no trace
    with locked(path):
        folder, stored = Folder(path), manifest.stored_for(path, asked)
        with folder.writing():
            if stored is not None and (outdated := manifest.outdated(stored, asked)):
                folder.warnings = _set_aside(path, outdated)
        if stored != asked:  # last, so that a crash leaves no old run under a new manifest
            folder.store([(files.MANIFEST, json.dumps(asked, indent=2))])
        try:
            yield folder
        except BaseException:
            if not any((path / name).exists() for name in manifest.OWN_NAMES):
                (path / files.MANIFEST).unlink(missing_ok=True)  # it holds nothing, so it is free
            raise


def _set_aside(path: Path, runs: Sequence[str]) -> tuple[str, ...]:
    """Move the result, and the runs that match these patterns, to a subfolder. Returns warnings."""
    old = [file for pattern in runs for file in path.glob(f"{files.RUNS}/{pattern}")]
    old += [file for name in manifest.OWN_NAMES if (file := path / name).is_file()]
    if not old:
        return ()
    places = (path / f"earlier-{number}" for number in count(1))
    earlier = next(place for place in places if not os.path.lexists(place))
    earlier.mkdir()
    shutil.copyfile(path / files.MANIFEST, earlier / files.MANIFEST)
    for file in old:
        moved = earlier / file.relative_to(path)
        moved.parent.mkdir(exist_ok=True)
        file.rename(moved)
    return (
        "The folder held runs of other versions, or of code that has been edited since. They "
        f"were done again, and the old ones are kept in {earlier.name}.",
    )


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """The system drops the lock when its process dies, so a crash leaves none behind."""
    from filelock import FileLock, Timeout  # slow to load

    if os.path.lexists(path) and not path.is_dir():
        raise InputError(f"{path}: is a file; name a folder for the results")
    lock = FileLock(path / _LOCK, timeout=0)
    try:
        path.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{path}: another process is writing there; wait for it, or name another folder"
        ) from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written: {error.strerror}; name another folder"
        ) from None
    try:
        yield
    finally:
        lock.release()
