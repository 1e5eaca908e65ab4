"""Change an object of another library: PyNN, NEST or sPyNNaker, which take no plug-ins."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import wraps
from typing import Any

Method = Callable[..., Any]


@contextmanager
def temporarily_set(owner: object, name: str, value: object) -> Iterator[None]:
    """Set an attribute within this block, and then put back what it was."""
    original = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, original)


def wrap(owner: object, name: str) -> Callable[[Method], None]:
    """Replace a method or a function for good, by one that is given the original first."""

    def replace(function: Method) -> None:
        setattr(owner, name, _around(getattr(owner, name), function))

    return replace


def temporarily_wrap(owner: object, name: str, function: Method) -> AbstractContextManager[None]:
    """Do as `wrap` does, within a block."""
    return temporarily_set(owner, name, _around(getattr(owner, name), function))


def _around(original: Method, function: Method) -> Method:
    @wraps(original, updated=())  # so that it has the original's signature and help
    def wrapped(*given: Any, **named: Any) -> Any:
        return function(original, *given, **named)

    return wrapped
