"""A local worker process: pickled calls come in, and pickled answers go out."""

import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any


def serve() -> None:
    """Answer calls until standard input closes, as it does however the parent ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not mix with the answers
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                calls.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        message = calls.get()
        try:
            call: Callable[[], Any] = pickle.loads(message)
            answer = pickle.dumps((call(), None))
        except Exception as error:
            answer = pickle.dumps((None, error))
        try:
            pickle.dump(answer, answers)
            answers.flush()
        except OSError:  # the parent has just died
            os._exit(0)
