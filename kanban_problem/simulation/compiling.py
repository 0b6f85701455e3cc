"""How functions are compiled, and kept on disk between runs."""

import contextlib
import functools
import hashlib
import logging
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np
from numba.core import event

# No compiled function allocates, and counting references to its arrays would take most of a run.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_LOCK = threading.Lock()

index: Any = int if numba.config.DISABLE_JIT else np.uint64
"""An unsigned index spares the check for negative ones, which takes up to half of a run."""


def inlined[F: Callable[..., Any]](function: F) -> F:
    """For a function that only compiled code calls."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def entry_point[F: Callable[..., Any]](function: F) -> F:
    """For a function that Python calls. It releases the GIL, and is kept on disk if it can be."""
    if numba.config.DISABLE_JIT:
        return function
    # Numba keeps a function under its name, and looks for changes only in the function's own file.
    function.__qualname__ += "_" + _digest_of_sources()
    compile_with = functools.partial(numba.njit, function, nogil=True, **_OPTIONS)
    try:
        compiled = compile_with(cache=True)
    except RuntimeError:  # nowhere to write
        compiled = compile_with()
    folder, is_ready = compiled.stats.cache_path, False

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled, is_ready
        if not is_ready:
            kinds = tuple(map(numba.typeof, arguments))
            with _LOCK, event.install_listener("numba:compile", _Announcer(folder)):
                try:
                    compiled.compile(kinds)
                except Exception:  # a full disk, or a damaged file, whose bytes can raise anything
                    _forget(folder, function.__qualname__)
                    compiled = compiled if compiled.signatures else compile_with()
                    compiled.compile(kinds)
            is_ready = True
        return compiled(*arguments)

    return cast(F, call)


def _forget(folder: str | None, name: str) -> None:
    """Remove a function's files, so that the next run writes them anew."""
    for file in Path(folder).glob(f"*.{name}-*.nb[ic]") if folder else ():
        with contextlib.suppress(OSError):
            file.unlink()


@functools.cache
def _digest_of_sources() -> str:
    here = Path(__file__).parent
    files = [*sorted(here.rglob("*.py")), here.parent / "arrays.py", here.parent / "maxima.py"]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


class _Announcer(event.Listener):
    """Says why the program is silent for a while."""

    def __init__(self, folder: str | None) -> None:
        self._is_kept = folder is not None

    def on_start(self, _: event.Event) -> None:
        _announce(self._is_kept)

    def on_end(self, _: event.Event) -> None:
        """There is nothing more to say."""


@functools.cache
def _announce(is_kept: bool) -> None:
    later = (
        "later runs skip it"
        if is_kept
        else "every run will do it again, since there is no folder to keep it in. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to"
    )
    message = f"Compiling the simulation. This takes some seconds, and {later}."
    logging.getLogger("kanban_problem").warning(message)
