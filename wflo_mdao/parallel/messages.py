"""Serialises a task for a worker, and its outcome for the way back."""

import io
import pickle
import traceback
import warnings
import weakref
from collections.abc import Callable
from typing import Any

import cloudpickle

from wflo_mdao.compiled.threads import threads


class _Pickler(cloudpickle.Pickler):
    """Also takes OpenMDAO's parts whole: their weak references to their owners, and the options
    that are not for its recorders, which an ordinary pickle leaves out."""

    def reducer_override(self, value: Any) -> Any:
        if type(value) is weakref.ref and value() is not None:
            return weakref.ref, (value(),)
        if type(value).__name__ == "OptionsDictionary":
            return object.__new__, (type(value),), vars(value)
        return super().reducer_override(value)


def pack(value: Any) -> bytes:
    """A pickle that also holds the classes and functions which a user's script defines."""
    message = io.BytesIO()
    _Pickler(message).dump(value)
    return message.getvalue()


def perform(message: bytes) -> bytes:
    """On a worker: run a packed task on one core, and pack what it returns, raises and warns of."""
    result = failure = None
    with warnings.catch_warnings(record=True) as caught, threads(1):
        try:
            task: Callable[[], Any] = pickle.loads(message)
            result = task()
        except Exception as error:
            error.add_note(f"On a worker:\n{traceback.format_exc()}")
            failure = error
    return pack((result, failure, [(str(item.message), item.category) for item in caught]))


def unpack(reply: bytes) -> Any:
    """Return, raise and warn as the task did."""
    result, failure, caught = pickle.loads(reply)
    for message, category in caught:
        warnings.warn(message, category, stacklevel=2)
    if failure:
        raise failure
    return result
