"""The checkpoint of an untraced search: each call as it finishes, and now and then the state.

The file is `_MAGIC` and then records, each with its kind, length and checksum. It is only appended
to, so a crash spoils the last record at most. Numbers are little-endian.
"""

import json
import os
import struct
import tempfile
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from ._box import Floats
from ._settings import warn

_MAGIC = b"ecc calls 1\n"
_HEAD = struct.Struct("<cQI")
# The problem, in JSON. A point and the values there. A function's index, a point and its slopes.
# A checkpoint of the native search, of which the last one counts.
PROBLEM, VALUES, SLOPES, STATE = b"P", b"V", b"J", b"S"


class Journal:
    """The file stays as it is until `begin`, which is when the search has accepted it."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._file: BinaryIO | None = None
        self._is_closed = False
        self._records: list[tuple[bytes, bytes]] = []
        self.state: bytes | None = None
        self.problem: dict[str, Any] | None = None
        if os.path.exists(path) and not os.path.isfile(path):
            raise ValueError(f"checkpoint {path} is not a plain file")
        if os.path.exists(path):
            with open(path, "rb") as file:
                self._read(file.read())

    def _read(self, content: bytes) -> None:
        if not content.startswith(_MAGIC):
            # That of a traced search, or of release 2. The native search judges it.
            self.state = content
            return
        at = len(_MAGIC)
        while at + _HEAD.size <= len(content):
            kind, length, checksum = _HEAD.unpack_from(content, at)
            at += _HEAD.size + length
            if at > len(content) or zlib.crc32(body := content[at - length : at]) != checksum:
                break
            if kind == PROBLEM:
                self.problem = json.loads(body)
            elif kind == STATE:
                self.state = body
            else:
                self._records.append((kind, body))
        if self.problem is None:
            raise self.refusal("the checkpoint is damaged")

    def refusal(self, reason: str) -> ValueError:
        advice = "the file is unchanged, so name another or delete it to begin anew"
        return ValueError(f"cannot continue from {self.path}: {reason}; {advice}")

    def stored(self, kind: bytes) -> Iterator[Floats]:
        bodies = (body for its_kind, body in self._records if its_kind == kind)
        return (np.frombuffer(body, "<f8").astype(float) for body in bodies)

    def add(self, kind: bytes, *numbers: Any) -> None:
        self._append(kind, np.concatenate(numbers).astype("<f8").tobytes())

    def save(self, state: bytes) -> None:
        # A search that has shown no point has met an exception before it knew its own functions.
        if self._file is not None:
            self._append(STATE, state)
        self.begin()

    def begin(self) -> None:
        """Writes the file anew, without its older states."""
        if self._file is not None or self._is_closed:
            return
        records = [(PROBLEM, json.dumps(self.problem).encode()), *self._records]
        records += [] if self.state is None else [(STATE, self.state)]
        path, self._records = os.path.realpath(self.path), []
        try:
            with tempfile.TemporaryDirectory(dir=os.path.dirname(path)) as folder:
                with open(new := os.path.join(folder, "new"), "wb") as file:
                    file.writelines([_MAGIC, *(_record(*record) for record in records)])
                    file.flush()
                    os.fsync(file.fileno())
                if os.path.exists(path):
                    os.chmod(new, os.stat(path).st_mode)
                os.replace(new, path)
            self._file = open(path, "ab", buffering=0)
        except OSError as error:
            self._give_up(error)

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
        self._file, self._is_closed = None, True

    def _append(self, kind: bytes, body: bytes) -> None:
        if self._file is not None:
            try:
                self._file.write(_record(kind, body))
            except OSError as error:
                self._give_up(error)
        elif not self._is_closed:
            self._records.append((kind, body))

    def _give_up(self, error: OSError) -> None:
        self.close()
        warn(f"cannot write {self.path}: {error}; the search goes on")


def _record(kind: bytes, body: bytes) -> bytes:
    return _HEAD.pack(kind, len(body), zlib.crc32(body)) + body
