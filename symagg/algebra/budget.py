"""A time budget that holds for any Python code, in any thread."""

import ctypes
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from ..errors import OutOfTimeError, UndecidedError

T = TypeVar("T")
_local = threading.local()


def seconds_left() -> float:
    """Until the nearest deadline, for calls into C that have to stop by themselves."""
    return getattr(_local, "deadline", float("inf")) - time.monotonic()


def within(seconds: float | None, what: str, work: Callable[[], T]) -> T:
    """Run `work`, and raise OutOfTimeError if it takes more than `seconds`."""
    if seconds is None or seconds >= seconds_left():
        return work()

    # Not an Exception, so that no library swallows it; one class a call, so that budgets nest.
    class Expired(BaseException):
        pass

    send = partial(
        ctypes.pythonapi.PyThreadState_SetAsyncExc, ctypes.c_ulong(threading.get_ident())
    )
    done, lock = threading.Event(), threading.Lock()

    def watch() -> None:
        pause = min(seconds, threading.TIMEOUT_MAX)
        while not done.wait(pause):
            with lock:
                if not done.is_set():
                    send(ctypes.py_object(Expired))
            pause = 0.25  # a finaliser or ctypes may have dropped the first

    outer = getattr(_local, "deadline", float("inf"))
    deadline = time.monotonic() + seconds
    try:
        try:
            _local.deadline = deadline
            threading.Thread(target=watch, daemon=True).start()
            return work()
        finally:
            with lock:
                done.set()
    except Expired:
        pass
    except ctypes.ArgumentError as error:
        if Expired.__name__ not in str(error):
            raise
    finally:
        done.set()
        _local.deadline = outer
    raise OutOfTimeError(
        f"{what} did not finish in {seconds:g} s. Allow more time, ask for a lower order, "
        "or put numbers in place of some rates."
    )


def attempt(seconds: float, work: Callable[[], T]) -> T | None:
    """The result of an optional step, or None if it is too slow, too large or undecided."""
    try:
        return within(seconds, "an optional step", work)
    except UndecidedError:
        return None
