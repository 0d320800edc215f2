"""Run tasks on this machine, in joblib's worker processes."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from typing import Any

from joblib import cpu_count
from joblib.externals.loky import ProcessPoolExecutor

from quakespec_catalog.errors import UserError
from quakespec_catalog.garbage import collect_seldom
from quakespec_catalog.pipeline.executor import Executor, Result, Task, in_flight

log = logging.getLogger("quakespec")

_RESTARTS = 3
# A worker takes longer to start than this many tasks take to do.
_TASKS_NOT_WORTH_WORKERS = 2
# The workers already use every core.
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("NUMBA", "OMP", "OPENBLAS", "MKL")}


class LocalExecutor(Executor):
    def __init__(self, jobs: int | None) -> None:
        self.workers = jobs or cpu_count()
        self._fewest_tasks = 2 if jobs else _TASKS_NOT_WORTH_WORKERS + 1
        self._pool: Any = None

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[tuple[Task, Result]]:
        if self.workers == 1 or len(tasks) < (2 if self._pool else self._fewest_tasks):
            yield from ((task, work(task)) for task in tasks)
            return
        left = dict(enumerate(tasks))
        for _ in range(_RESTARTS + 1):
            numbers = list(left)
            try:
                for turn, future in in_flight(
                    list(left.values()), partial(self._submit, work), _finished, 2 * self.workers
                ):
                    result = future.result()
                    yield left.pop(numbers[turn]), result
                return
            except BrokenExecutor:
                log.warning("A worker died; its unfinished batches will be done again.")
                self.close()
        raise UserError(
            "workers keep dying, most likely for lack of memory; run again with fewer --jobs or a smaller "
            "run.batch_size. Finished batches are kept"
        )

    def preload(self, module: str) -> None:
        with suppress(BrokenExecutor):  # the next `map` deals with that
            for _ in range(self.workers if self._pool else 0):
                self._submit(_load, module)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
            self._pool = None

    def _submit(self, work: Callable[[Task], Result], task: Task) -> Any:
        if self._pool is None:
            self._pool = ProcessPoolExecutor(
                self.workers, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD
            )
        with _interrupts_deferred():  # workers start here, and inherit that
            return self._pool.submit(work, task)


def _load(module: str) -> None:
    import_module(module)


def _finished(futures: list[Any]) -> list[Any]:
    """Successes first, so that a dead worker costs no finished batch."""
    done = wait(futures, timeout=1.0, return_when=FIRST_COMPLETED).done
    return sorted(done, key=lambda future: future.exception() is not None)


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_seldom()

    def exit_when_orphaned() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.name == "posix":  # elsewhere a process keeps its parent's id after that one has died
        threading.Thread(target=exit_when_orphaned, daemon=True).start()
