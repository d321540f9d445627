"""A worker process. It reads a job and then lists of run numbers, and answers each run with its row.

It starts as a fresh interpreter and never imports the user's script, which therefore needs no main guard.
"""

import gc
import os
import pickle
import queue
import sys
import threading
import time
import typing
from typing import IO, Any

from ....support.errors import InputError, describe_fault
from ...engines import find_engine
from .job import open_job
from .single_run import row_of

# After this long a worker hands back the rest of its list. It bounds the work that a killed batch loses.
CHUNK_SECONDS = 0.5

serving = False


def send(pipe: IO[bytes], message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve(requests: IO[bytes], answers: IO[bytes]) -> None:
    global serving
    serving = True
    # Classes from the user's script look here for the names in their postponed annotations.
    vars(sys.modules["__main__"]).update({name: getattr(typing, name) for name in typing.__all__})
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    try:
        try:
            plan = open_job(inbox.get())
            find_engine(plan.study.engine)
            plan.measures()
        except Exception as error:
            send(answers, str(error) if isinstance(error, InputError) else describe_fault(error))
            return
        gc.freeze()  # or every collection would walk the libraries' objects again
        send(answers, None)
        while True:
            numbers, start = inbox.get(), time.monotonic()
            for number in numbers:
                row = row_of(plan, number)
                last = number == numbers[-1] or time.monotonic() - start > CHUNK_SECONDS
                send(answers, (row, last))
                if last:
                    break
    except BrokenPipeError:
        os._exit(0)


def _listen(requests: IO[bytes], inbox: "queue.SimpleQueue[Any]") -> None:
    """The pipe closes when the batch ends, however it ends; then so does this process, even in mid-run."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)
