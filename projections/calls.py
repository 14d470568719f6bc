"""What every public call does first and last: check its arguments, and explain the system's errors."""

import errno
import functools
import inspect
import numbers
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, ParamSpec, TypeVar, Union, get_args, get_origin, get_type_hints

from projections.messages import InputError, suggest

P = ParamSpec("P")
T = TypeVar("T")
WORDS: dict[Any, str] = {int: "a whole number", float: "a number", str: "text", Path: "a path", NoneType: "None"}
WORDS |= {Mapping: "a dict", Sequence: "a list"}
CURES = {
    errno.ENAMETOOLONG: "Use a shorter name.",
    errno.ENOSPC: "Free some space there, or in the temporary folder.",
    errno.EDQUOT: "Free some space there, or in the temporary folder.",
    errno.EACCES: "Check its permissions, and close it in other programs.",
}


class WrongArgument(InputError, TypeError):
    """An argument is of the wrong kind, missing or unknown."""


def public(function: Callable[P, T]) -> Callable[P, T]:
    """Checks the arguments against their annotations, expands ~ in paths, and turns an OSError into an InputError."""
    signature, name = inspect.signature(function), function.__name__

    @functools.wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> T:
        try:
            bound = signature.bind(*arguments, **keywords)
        except TypeError as error:
            unknown = [key for key in keywords if key not in signature.parameters]
            cure = (
                suggest(unknown[0], signature.parameters) if unknown else f"It takes {', '.join(signature.parameters)}."
            )
            raise WrongArgument(f"{name}(): {error}. {cure}") from None
        for key, hint in get_type_hints(function).items():
            if key in bound.arguments and signature.parameters[key].kind != inspect.Parameter.VAR_KEYWORD:
                bound.arguments[key] = _as(hint, bound.arguments[key], f"{name}(): {key}")
        try:
            return function(*bound.args, **bound.kwargs)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise explained(error) from error

    return call


def explained(error: OSError, place: object = None, what: str = "used", outcome: str = "") -> InputError:
    name = str(place or error.filename or "a file")
    name = name if len(name) < 200 else f"{name[:80]}…{name[-20:]}"
    cure = CURES.get(error.errno or 0, "Check the path, or choose another.")
    return InputError(
        " ".join(filter(None, [f"{name}: it cannot be {what} ({error.strerror or error}).", outcome, cure]))
    )


def _as(hint: Any, value: Any, place: str) -> Any:
    """The value as one of the annotation's kinds, if it plainly is one."""
    choices = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    kinds = {get_origin(choice) or choice: get_args(choice) for choice in choices}
    if not all(isinstance(kind, type) for kind in kinds) or Any in kinds or bool in kinds:
        return value
    if Path in kinds and isinstance(value, str | os.PathLike):
        if "\0" in (text := os.fsdecode(value)):
            raise WrongArgument(f"{place}: {text!r} is not a path. Leave out the null character.")
        return os.path.expanduser(text) if isinstance(value, str) else Path(os.path.expanduser(text))
    if int in kinds and _is_whole(value):
        return int(value)
    if float in kinds and isinstance(value, numbers.Real):
        return value
    if Sequence in kinds and not isinstance(value, tuple(kinds.keys() - {Sequence})):
        if isinstance(value, str) and kinds[Sequence] == (str,):
            return [value]
        if isinstance(value, Iterable) and not isinstance(value, str | bytes):
            return [_as(kinds[Sequence][0], item, f"{place}: each") for item in value]
    elif Mapping in kinds and isinstance(value, Mapping):
        return {str(key): _as(kinds[Mapping][1], part, f"{place}: {key}") for key, part in value.items()}
    elif isinstance(value, tuple(kinds)):
        return value
    *others, last = [WORDS.get(kind, f"a {kind.__name__}") for kind in kinds]
    wanted = f"{', '.join(others)} or {last}" if others else last
    raise WrongArgument(f"{place} must be {wanted}, not {reprlib.repr(value)}.")


def _is_whole(value: Any) -> bool:
    if isinstance(value, str):
        return value.strip().isdecimal()
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and value % 1 == 0
