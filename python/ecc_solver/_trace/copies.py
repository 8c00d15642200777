"""Copies of the user's functions that see stand-ins, so that nothing is patched globally.

The lists, dicts and objects that a function can reach are copied too. Symbols thus stay out of the
user's caches and logs.
"""

import builtins
import functools
import sys
from collections.abc import Iterable, Iterator
from types import CellType, CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

from . import scipy_stand_ins
from .recording import is_library
from .stand_ins import BY_IDENTITY

# A longer collection is data, and is copied without a look at its items.
LONGEST_INSPECTED = 1000

PLAIN = (int, float, complex, str, bytes, bool, type(None))


class Copier:
    """Makes one copy of each thing, so that what was shared stays shared."""

    def __init__(self, entries: Iterable[Any]) -> None:
        """The packages of `entries` count as the user's, even if they are installed."""
        self._own_packages = {
            _package_of(it.func if type(it) is functools.partial else it) for it in entries
        }
        self._copies: dict[int, tuple[Any, Any]] = {}
        self._namespaces: dict[int, dict[str, Any]] = {}
        self._builtins = {name: BY_IDENTITY.get(id(it), it) for name, it in vars(builtins).items()}
        self._builtins["__import__"] = lambda *args, **kw: self.copy(__import__(*args, **kw))
        self.catches_exceptions = False

    def copy(self, value: Any) -> Any:
        if type(value) in PLAIN:
            return value
        if id(value) not in self._copies:
            self._remember(value, self._make(value))
        return self._copies[id(value)][1]

    def _remember(self, value: Any, copy: Any) -> Any:
        """Holding on to `value` keeps its `id` from being used again."""
        self._copies[id(value)] = (value, copy)
        return copy

    def _make(self, value: Any) -> Any:
        stand_in = BY_IDENTITY.get(id(value), None)
        stand_in = scipy_stand_ins.stand_in_for(value) if stand_in is None else stand_in
        if stand_in is not None:
            return stand_in
        if isinstance(value, ModuleType):
            return _Module(value, self)
        if isinstance(value, FunctionType) and self.is_users(value):
            return self._function(value)
        if isinstance(value, MethodType):
            return self._method(value)
        if type(value) is functools.partial:
            args, keywords = self.copy(value.args), self.copy(value.keywords)
            return functools.partial(self.copy(value.func), *args, **keywords)
        if type(value) in (tuple, list, dict):
            return self._collection(value)
        return self._object(value) if self._is_plain_object(value) else value

    def is_users(self, value: FunctionType | ModuleType | type) -> bool:
        module = value if isinstance(value, ModuleType) else sys.modules.get(value.__module__)
        package = value.__name__ if isinstance(value, ModuleType) else _package_of(value)
        if isinstance(value, FunctionType):
            filename = value.__code__.co_filename
        else:
            is_built_in = package in sys.stdlib_module_names
            filename = getattr(module, "__file__", None) or ("<frozen" if is_built_in else "")
        is_own = package in self._own_packages and package not in ("numpy", "scipy", "ecc_solver")
        return is_own and package not in sys.stdlib_module_names or not is_library(filename)

    def _function(self, function: FunctionType) -> FunctionType:
        # The copy is known before what it refers to is copied, which may refer back to it.
        originals = function.__globals__
        fresh = {"__builtins__": self._builtins}
        namespace = self._namespaces.setdefault(id(originals), originals | fresh)
        cells = function.__closure__ or ()
        unfilled = [cell for cell in cells if id(cell) not in self._copies]
        for cell in unfilled:
            self._remember(cell, CellType())
        closure = tuple(self.copy(cell) for cell in cells)
        copy = FunctionType(function.__code__, namespace, function.__name__, None, closure)
        self._remember(function, copy)

        for cell in unfilled:
            if cell != CellType():
                self.copy(cell).cell_contents = self.copy(cell.cell_contents)
        copy.__defaults__ = self.copy(function.__defaults__)
        copy.__kwdefaults__ = self.copy(function.__kwdefaults__)
        vars(copy).update(self.copy(vars(function)))
        for code in codes(function.__code__):
            self.catches_exceptions |= bool(code.co_exceptiontable)
            for name in code.co_names:
                if name in originals and namespace[name] is originals[name]:
                    namespace[name] = self.copy(originals[name])
        return copy

    def _method(self, method: MethodType) -> Any:
        owner = self.copy(method.__self__)
        if isinstance(owner, type(method.__self__)):
            return MethodType(self.copy(method.__func__), owner)
        return getattr(owner, method.__name__)

    def _collection(self, items: Any) -> Any:
        if len(items) > LONGEST_INSPECTED:
            return type(items)(items)
        if isinstance(items, tuple):
            return tuple(self.copy(item) for item in items)
        copy = self._remember(items, type(items)(items))
        for key in list(items) if isinstance(items, dict) else range(len(items)):
            copy[key] = self.copy(items[key])
        return copy

    def _is_plain_object(self, value: Any) -> bool:
        """Whether its attributes are all there is to `value`, and a copy would close nothing."""
        kind = type(value)
        if kind is SimpleNamespace:
            return True
        is_simple = kind.__new__ is object.__new__ and not hasattr(kind, "__del__")
        has_slots = any(getattr(base, "__slots__", ()) for base in kind.__mro__)
        return is_simple and not has_slots and self.is_users(kind) and hasattr(value, "__dict__")

    def _object(self, value: Any) -> Any:
        kind: Any = type(value)
        copy = self._remember(value, kind.__new__(kind))
        # An object's own attributes take precedence over the methods of its class.
        members = {name: it for base in reversed(kind.__mro__) for name, it in vars(base).items()}
        for name, member in members.items():
            if isinstance(member, FunctionType) and not name.startswith("__"):
                vars(copy)[name] = MethodType(self.copy(member), copy)
            elif isinstance(member, staticmethod) and not name.startswith("__"):
                vars(copy)[name] = self.copy(member.__func__)
        vars(copy).update({name: self.copy(it) for name, it in vars(value).items()})
        return copy

    def callable(self, function: Any) -> Any:
        """The copy of the function to trace, which may be an object with `__call__`."""
        copy, call = self.copy(function), type(function).__call__
        if isinstance(call, FunctionType) and type(copy) is type(function):
            return MethodType(self.copy(call), copy)
        return copy


class _Module:
    """A module whose contents are copied as they are asked for."""

    def __init__(self, module: ModuleType, copier: Copier) -> None:
        self.__module, self.__copier = module, copier

    def __getattr__(self, name: str) -> Any:
        value = getattr(self.__module, name)
        # A library's own tables, such as `sys.modules`, must stay the real ones.
        is_table = type(value) in (list, dict)
        if not (is_table and is_library(getattr(self.__module, "__file__", None) or "<frozen")):
            value = self.__copier.copy(value)
        setattr(self, name, value)
        return value


def codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes(constant)


def _package_of(value: Any) -> str:
    return str(getattr(value, "__module__", None)).partition(".")[0]
