"""A thread for the calls to Spark. Py4J cannot be interrupted safely, and a thread's settings stay with that thread."""

import gc
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, TypeVar

from elchase.engine.datalog.sql.spark.session import cause
from elchase.grammar.syntax.errors import LimitError

T = TypeVar("T")

_ADVICE = {
    "OutOfMemory": "Spark needs a higher memory limit",
    "Connection refused": "a JVM of Spark has ended",
    "No space left": "Spark needs more room in TMPDIR, or in the workers' local folders",
    "CHECKPOINT_RDD_BLOCK_ID_NOT_FOUND": "Spark lost an executor and its facts; spark.checkpoint.dir prevents that",
}


class Calls:
    def __init__(self) -> None:
        self.context: Any = None  # Scala's SparkContext, once there is one
        self._group = f"elchase-{uuid.uuid4()}"
        self._queue: SimpleQueue[tuple[Callable[[], Any], str, Future[Any]] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._answerer_of, name="elchase-spark", daemon=True)
        self._ended = False
        self._thread.start()

    def start(self, function: Callable[[], T]) -> "Future[T]":
        """After all earlier calls."""
        future: Future[T] = Future()
        if self._ended:
            future.set_exception(RuntimeError("the database is closed"))
        else:
            self._queue.put((function, self._group, future))
        return future

    def run(self, function: Callable[[], T]) -> T:
        if threading.current_thread() is self._thread:
            return function()
        try:
            future = self.start(function)
            while True:
                with suppress(TimeoutError):  # not every system interrupts a wait without end
                    error = future.exception(0.2)
                    break
        except BaseException:
            group, self._group = self._group, f"elchase-{uuid.uuid4()}"
            if self.context is not None:
                with suppress(Exception):
                    self.context.cancelJobGroupAndFutureJobs(group)
            raise
        if error is not None and _is_failure(error):
            advice = next((text for sign, text in _ADVICE.items() if sign in str(error)), "Spark failed")
            raise LimitError(f"{advice}: {cause(error)}") from None
        return future.result()

    def end(self) -> None:
        self._ended = True
        self._queue.put(None)

    def _answerer_of(self) -> None:
        current = None
        while (call := self._queue.get()) is not None:
            function, group, future = call
            try:
                if self.context is not None and group != current:
                    self.context.setJobGroup(current := group, "elchase", True)
                future.set_result(function())
            except BaseException as error:
                future.set_exception(error)
            del call, function, future  # or the database could never be freed
            if not gc.isenabled():
                gc.collect(0)  # Py4J's proxies are cyclic, and would keep every past plan and shuffle alive


def _is_failure(error: BaseException) -> bool:
    """Of the cluster or the JVM. A statement that Spark cannot read is a bug, and keeps its traceback."""
    kinds = {kind.__name__ for kind in type(error).__mro__}
    return bool(kinds & {"Py4JError", "CapturedException", "ConnectionError"}) and "AnalysisException" not in kinds
