"""From a method's name to its function. This is the one place where a user's code is imported."""

from __future__ import annotations

import importlib
import sys
import traceback
from collections.abc import Callable
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from darp_ros.model.errors import DarpError, InputError
from darp_ros.model.methods import BUILT_IN, Method, file_of, is_own
from darp_ros.model.settings import Settings

# What the names of this package's files begin with, and those of Python's importer.
_NOT_THE_USERS = (f"{Path(__file__).parents[2]}/", f"{Path(importlib.__file__).parent}/", "<frozen")


def load_methods(settings: Settings) -> None:
    """Import the user's methods, if there are any. Raises InputError for one that cannot be found."""
    for setting in BUILT_IN:
        if is_own(method := getattr(settings, setting)):
            function_of(setting, method)


def function_of(setting: str, method: Method) -> Callable[..., Any]:
    """The function of a user's method. A file is run only once, as a module is."""
    if callable(method):
        return method
    source, _, name = method.rpartition(":")
    try:
        module = _run_file(Path(source).expanduser().absolute()) if file_of(method) else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        is_missing = isinstance(error, ModuleNotFoundError) and f"{source}.".startswith(f"{error.name}.")
        hint = "; a module must be on PYTHONPATH, and a file is named as file.py:function" * is_missing
        raise InputError(f"the {setting} {method} cannot be imported: {cause_of(error)}{hint}") from error
    if not callable(function := getattr(module, name, None)):
        raise InputError(f"the {setting} {method} cannot be found: {source} has no function {name}")
    return function


def cause_of(error: BaseException) -> str:
    """An exception from a user's code in one line, with the last place in the file that was called."""
    if isinstance(error, DarpError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not frame.filename.startswith(_NOT_THE_USERS)]
    own = [frame for frame in theirs if frame.filename == theirs[0].filename]
    where = f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}{f': {error}' * bool(str(error))}{where}"


def _run_file(file: Path) -> ModuleType:
    """The module of a file, which may import those beside it."""
    if not file.is_file():
        raise InputError(f"there is no file {file}")
    # Dataclasses and pickle look a module up by its name, and this one can clash with no other.
    name = str(file).replace(".", "_")
    if name not in sys.modules:
        spec = spec_from_file_location(name, file)
        assert spec is not None
        assert spec.loader is not None
        if str(file.parent) not in sys.path:
            sys.path.append(str(file.parent))
        sys.modules[name] = module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
