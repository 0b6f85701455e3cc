"""Where runs go: processes on this machine, or a Dask cluster. Both are standard executors."""

import asyncio
import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import Any

from loky import ProcessPoolExecutor

from kanban_problem import InputError
from kanban_problem.errors import quoted
from kanban_problem.simulation.measuring.threads import job_count

_CONNECT_SECONDS = 5
_WATCH_SECONDS = 1
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _serve(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and end when it does, even by kill -9."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # whatever an algorithm prints must not land in the parent's JSON

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class LocalExecutor(Executor):
    """One process for each job. In a shared pool, one that died would take every run with it."""

    def __init__(self, jobs: int) -> None:
        self._lanes = ThreadPoolExecutor(jobs, thread_name_prefix="lane")
        self._processes: dict[int, Any] = {}
        self._busy: set[int] = set()
        self._lock = threading.Lock()
        self._closed = False

    def submit[T](self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        """Run `fn` in a process, and once more in a new one if that process dies."""

        def attempt() -> T:
            self._busy.add(threading.get_ident())
            try:
                result: T = self._process().submit(fn, *args, **kwargs).result()
            except BrokenExecutor:
                self._processes.pop(threading.get_ident()).shutdown(kill_workers=True)
                raise
            finally:
                self._busy.discard(threading.get_ident())
            return result

        def twice() -> T:
            try:
                return attempt()
            except BrokenExecutor:
                # It may have been killed from outside, through no fault of its own.
                return attempt()

        return self._lanes.submit(twice)

    def _process(self) -> Any:
        with self._lock:
            if self._closed:
                raise RuntimeError("the executor is shut down")
            if threading.get_ident() not in self._processes:
                self._processes[threading.get_ident()] = ProcessPoolExecutor(
                    1, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD
                )
                if hasattr(signal, "pthread_sigmask"):
                    # The worker inherits this, so Ctrl-C gives no traceback while it starts.
                    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            return self._processes[threading.get_ident()]

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the processes. With `cancel_futures`, those at work are killed."""
        self._lanes.shutdown(wait=not cancel_futures, cancel_futures=cancel_futures)
        with self._lock:
            self._closed = True
        for lane, process in list(self._processes.items()):
            process.shutdown(kill_workers=lane in self._busy)
        self._lanes.shutdown()
        self._processes.clear()


@contextmanager
def workers(
    executor: Executor | None, scheduler: str | None, jobs: int | None, *, worth_it: bool = True
) -> Iterator[Executor | None]:
    """The executor asked for; None to work in this process, as when others are not `worth_it`.

    No process that it starts outlives the block.
    """
    count = job_count(jobs)
    if executor is None and scheduler is not None:
        with _cluster(scheduler) as cluster:
            yield cluster
    elif executor is None and count > 1 and worth_it:
        local = LocalExecutor(count)
        try:
            yield local
        finally:
            local.shutdown(cancel_futures=True)
    else:
        yield executor


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    """Raises `InputError` if Dask is missing, or no scheduler of its version answers."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a scheduler needs Dask; in the source folder, run pip install ".[dask]"'
        ) from None
    ours, theirs = version("distributed"), _scheduler_version(address)
    if theirs not in (None, ours):
        raise InputError(
            f"the scheduler at {quoted(address)} has Dask {theirs}, and this machine has "
            f"{ours}; install the same version on every machine, as with "
            f'pip install "dask[distributed]=={ours}"'
        )
    try:
        if not address.strip():
            raise ValueError("it is empty")
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask has no error class of its own for a bad address
        reason = "no answer" if isinstance(error, OSError) else str(error)
        raise InputError(
            f"cannot reach a Dask scheduler at {quoted(address)} ({reason}); start one with "
            "`dask scheduler`, and give its address like tcp://HOST:8786"
        ) from None
    ended = threading.Event()
    watcher = threading.Thread(target=_watch_workers, args=(client, address, ended), daemon=True)
    watcher.start()
    try:
        yield client.get_executor(pure=False)
    finally:
        ended.set()
        watcher.join(_CONNECT_SECONDS)
        client.close(timeout=_CONNECT_SECONDS)


def _scheduler_version(address: str) -> str | None:
    """Asked without a client, whose greeting a scheduler of another version may not understand."""
    from distributed import Security, rpc

    async def ask() -> str:
        arguments = Security().get_connection_args("client")
        async with rpc(address, connection_args=arguments) as scheduler:
            return str((await scheduler.versions())["packages"]["distributed"])

    # In a thread, since a notebook's own has a running loop.
    with suppress(Exception), ThreadPoolExecutor(1) as thread:
        if address.strip():
            return thread.submit(
                asyncio.run, asyncio.wait_for(ask(), _CONNECT_SECONDS / 2)
            ).result()
    return None


def _watch_workers(client: Any, address: str, ended: threading.Event) -> None:
    """Say so whenever the last worker goes. It is no error: some clusters start them on demand."""
    had_workers = True
    with suppress(Exception):  # a lost scheduler fails the runs, which then say so
        while not ended.is_set():
            has_workers = bool(client.nthreads())
            if had_workers and not has_workers:
                logging.getLogger("studies").warning(
                    "Waiting: the Dask scheduler at %s has no workers. Start one with "
                    "`dask worker %s`, or press Ctrl-C.",
                    address,
                    address,
                )
            had_workers = has_workers
            ended.wait(_WATCH_SECONDS)
