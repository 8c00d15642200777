"""Takes symbols out of the logs and caches that a traced function has reached in spite of copies.

A copy of a function still shares its classes, and whatever cannot be copied. So what it can reach
is noted before the call, and put back as it was if symbols have come into it.
"""

import collections
import contextlib
import functools
import queue
from collections.abc import Callable, Iterable, Iterator
from types import BuiltinMethodType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from .copies import LONGEST_INSPECTED, PLAIN, codes
from .symbols import Traced

_MUTABLE = (list, dict, collections.deque)
_MISSING = object()


@contextlib.contextmanager
def sealed(roots: Iterable[Any], is_users: Callable[[Any], bool]) -> Iterator[None]:
    holders = list(_reachable(roots, is_users))
    # A method of a class can assign to the real globals.
    modules = {
        id(it.__globals__): it.__globals__
        for it in holders
        if type(it) is FunctionType and is_users(it)
    }
    noted = [(it, _entries(it, is_users)) for it in [*holders, *modules.values()]]
    try:
        yield
    finally:
        for holder, before in noted:
            if before is None or (after := _entries(holder, is_users)) is None:
                continue
            changed = [key for key, it in after.items() if it is not before.get(key, _MISSING)]
            if changed:
                _undo(
                    holder, before, [key for key in changed if _has_symbols(after[key], is_users)]
                )


def _entries(holder: Any, is_users: Callable[[Any], bool]) -> dict[Any, Any] | None:
    """What can be assigned to in `holder`. The items of a long sequence are only its last ones."""
    if isinstance(holder, dict):
        return dict(holder)
    if isinstance(holder, _MUTABLE):
        last = range(len(holder) - 1, max(len(holder) - LONGEST_INSPECTED, 0) - 1, -1)
        return dict(zip(last, reversed(holder), strict=False))
    if isinstance(holder, type):
        return dict(vars(holder)) if is_users(holder) else None
    slots = [name for base in type(holder).__mro__ for name in vars(base).get("__slots__", ())]
    if slots and is_users(type(holder)):
        return {name: getattr(holder, name, _MISSING) for name in slots if name[:2] != "__"}
    return None


def _undo(holder: Any, before: dict[Any, Any], keys: list[Any]) -> None:
    """The keys of a sequence descend."""
    if (
        isinstance(holder, collections.deque)
        and holder.maxlen == len(holder) == len(before)
        and keys
    ):
        # Its items have all moved up.
        return holder.extend(reversed(before.values()))
    for key in keys:
        old = before.get(key, _MISSING)
        if isinstance(holder, _MUTABLE):
            if old is _MISSING:
                del holder[key]
            else:
                holder[key] = old
        elif old is _MISSING:
            delattr(holder, key)
        else:
            setattr(holder, key, old)


def _has_symbols(value: Any, is_users: Callable[[Any], bool]) -> bool:
    return any(isinstance(it, Traced) for it in _reachable([value], is_users))


def _reachable(roots: Iterable[Any], is_users: Callable[[Any], bool]) -> Iterator[Any]:
    seen: dict[int, Any] = {}
    stack = list(roots)
    while stack:
        value = stack.pop()
        if type(value) not in PLAIN and id(value) not in seen:
            seen[id(value)] = value
            yield value
            stack.extend(_parts(value, is_users))


def _parts(value: Any, is_users: Callable[[Any], bool]) -> Iterable[Any]:
    if isinstance(value, Traced):
        return ()
    if isinstance(value, (*_MUTABLE, tuple)):
        items = value.values() if isinstance(value, dict) else value
        return items if len(value) <= LONGEST_INSPECTED else ()
    if isinstance(value, np.ndarray):
        return value.flat if value.dtype.kind == "O" else ()
    if isinstance(value, (MethodType, BuiltinMethodType)):
        return value.__self__, getattr(value, "__func__", None)
    if isinstance(value, (staticmethod, classmethod)):
        return (value.__func__,)
    if isinstance(value, functools.partial):
        return value.func, value.args, value.keywords
    if isinstance(value, FunctionType):
        return _used_by(value) if is_users(value) else ()
    if isinstance(value, type):
        return (*vars(value).values(), *value.__bases__) if is_users(value) else ()
    if isinstance(value, ModuleType):
        return (vars(value),) if is_users(value) else ()
    if is_users(type(value)) or isinstance(value, (SimpleNamespace, queue.Queue)):
        slots = _entries(value, is_users) or {}
        return type(value), getattr(value, "__dict__", None), *slots.values()
    return ()


def _used_by(function: FunctionType) -> Iterator[Any]:
    yield from (function.__defaults__, function.__kwdefaults__, vars(function))
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):
            yield cell.cell_contents
    for code in codes(function.__code__):
        yield from (function.__globals__.get(name) for name in code.co_names)
