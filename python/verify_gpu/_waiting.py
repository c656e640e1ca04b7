"""Makes a native call on a thread of its own, so that the caller's thread can show progress and take Ctrl-C."""

import contextlib
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from . import _native
from ._errors import Interrupted
from ._progress import Listener, Progress, listener_for
from ._report import report_of

Outcome = TypeVar("Outcome")


def wait_for(call: Callable[[], Outcome], request: _native.Request, progress: bool | Listener | None) -> Outcome:
    """Whatever ends the wait also cancels the call, which then saves its checkpoint."""
    outcome: Future[Outcome] = Future()
    news: queue.SimpleQueue[Progress | None] = queue.SimpleQueue()
    request.listen(lambda fraction, text: news.put(Progress(fraction, text)))

    def work() -> None:
        try:
            outcome.set_result(call())
        except Exception as error:
            outcome.set_exception(error)
        news.put(None)

    worker = threading.Thread(target=work, name="verify-gpu")
    try:
        worker.start()
        with listener_for(progress) as listener:
            while not outcome.done():
                # With a time-out, since a signal may reach another thread and leave this one asleep.
                with contextlib.suppress(queue.Empty):
                    if now := news.get(timeout=0.1):
                        listener(now)
    except BaseException as cause:
        request.cancel()
        if worker.ident is not None:
            worker.join()
        if not isinstance(cause, KeyboardInterrupt):
            raise
        interrupted = Interrupted()
        if outcome.done() and outcome.exception() is None and isinstance(result := outcome.result(), _native.Result):
            interrupted.report = report_of(result)
        raise interrupted from None
    return outcome.result()
