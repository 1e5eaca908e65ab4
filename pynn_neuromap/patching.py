"""Change an object of another library: PyNN, NEST or sPyNNaker, which take no plug-ins."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Method = Callable[..., Any]


@contextmanager
def replaced(owner: object, name: str, value: object) -> Iterator[None]:
    original = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, original)


def around(owner: object, name: str) -> Callable[[Method], None]:
    """Replace a method or a function for good, by one that is given the original first."""

    def replace(function: Method) -> None:
        original = getattr(owner, name)
        setattr(owner, name, lambda *given, **named: function(original, *given, **named))

    return replace
