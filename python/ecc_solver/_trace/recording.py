"""One call of a function on symbols: its graph, and the reason if it cannot be traced."""

import functools
import os
import sys
import sysconfig
import threading
import traceback
from collections.abc import Iterable
from contextvars import ContextVar
from pathlib import Path
from types import FrameType
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from .._box import Box
from .._native import Graph

Nodes = NDArray[np.uint32]

_PACKAGE = str(Path(__file__).parent.parent)
_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})


class Refused(BaseException):
    """Ends a recording. It is no `Exception`, since users write `except Exception: return 1e9`."""


class Recording:
    """Node 0 is the constant 0, which NumPy's padding relies on. The variables come next."""

    def __init__(self, box: Box) -> None:
        self.box = box
        self.graph = Graph(limited=True)
        self.graph.constant(0.0)
        self.variables = self.graph.variables(box.size)
        self.is_open = True
        self._owner = (os.getpid(), threading.get_ident())
        # This outlasts a bare `except:`.
        self.refusal: str | None = None

    def refuse(self, reason: str) -> NoReturn:
        """Ends the recording, for a `reason` that completes "the function ..."."""
        self.refusal = self.refusal or reason + place(traceback.walk_stack(sys._getframe()))
        # A pool passes on only an `Exception`, and would wait for ever for a worker that has died.
        if self._owner != (os.getpid(), threading.get_ident()):
            raise TypeError(f"a traced function {reason}")
        raise Refused(reason)


CURRENT: ContextVar[Recording] = ContextVar("recording")


def current() -> Recording:
    if (recording := CURRENT.get(None)) is None:
        raise TypeError("symbols cannot be used on another thread")
    return recording


def refuse(reason: str) -> NoReturn:
    current().refuse(reason)


@functools.cache
def is_library(filename: str) -> bool:
    return filename.startswith((_PACKAGE, "<frozen", *_LIBRARIES))


def place(frames: Iterable[tuple[FrameType, int]]) -> str:
    """The user's line among `frames`, which begin with the innermost."""
    for frame, line in frames:
        code = frame.f_code
        if code.co_filename.startswith(_PACKAGE) and code.co_name == "trace":
            break
        if not is_library(code.co_filename):
            source = traceback.FrameSummary(code.co_filename, line, code.co_name).line
            return f", at {code.co_filename}:{line}" + (f": {source}" if source else "")
    return ""
