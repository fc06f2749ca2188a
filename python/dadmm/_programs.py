"""Methods of one's own: a generator is one node's program."""

import functools
import inspect
import itertools
import re
import sys
from collections.abc import Callable, Generator
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, TypeAlias, overload

import numpy as np

from ._native import Node
from ._value import LogRange

__all__ = ["Method", "method"]

Function: TypeAlias = Callable[..., Generator[Any, Any, Any]]
# The keys of a scenario that such a method can set for itself.
SETTINGS = ("label", "encoding", "links", "weights", "batch", "start")


class Method:
    """What `@dadmm.method` makes of a generator function. Call it to give its parameters."""

    function: Function
    steps: int
    by_colour: bool
    __signature__: inspect.Signature

    def __init__(self, function: Function, steps: int, by_colour: bool) -> None:
        if not inspect.isgeneratorfunction(inspect.unwrap(function)):
            raise TypeError(f"a method is a generator function, with `yield` in it, and {function!r} is not")
        if steps not in range(1, 1001):
            raise ValueError(f"`steps` is a whole number from 1 to 1000, not {steps!r}")
        parameters = list(inspect.signature(function).parameters.values())
        if not parameters or any(each.kind in (each.VAR_POSITIONAL, each.POSITIONAL_ONLY) for each in parameters[1:]):
            raise TypeError("a method takes the node, and then parameters that have names")
        functools.update_wrapper(self, function)
        self.function = function
        self.steps = int(steps)
        self.by_colour = by_colour
        self.name: str = getattr(function, "__name__", "method")
        self.__signature__ = inspect.Signature(parameters[1:])

    def __call__(self, *args: Any, **kwargs: Any) -> "Entry":
        """A list, a range, a `LogRange` or a one-dimensional array is swept. To pass one whole, put it in a list.

        It also takes `label`, `encoding`, `links`, `weights`, `batch` and `start`, unless it has such a parameter.
        """
        own = self.__signature__.parameters
        settings = {key: kwargs.pop(key) for key in SETTINGS if key in kwargs and key not in own}
        try:
            bound = self.__signature__.bind(*args, **kwargs)
        except TypeError as cause:
            raise TypeError(f"{self.name}{self.__signature__}: {cause}") from None
        values = {name: [each.default] for name, each in own.items() if each.default is not each.empty}
        for name, value in bound.arguments.items():
            given = value if own[name].kind is inspect.Parameter.VAR_KEYWORD else {name: value}
            values |= {key: _swept(key, each) for key, each in given.items()}
        combinations = [dict(zip(values, chosen, strict=True)) for chosen in itertools.product(*values.values())]
        return Entry(self, combinations, settings)

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle finds a function by its name, and the decorator has given that name to this object.
        if getattr(sys.modules.get(self.function.__module__), self.function.__qualname__, None) is self:
            self.function.__qualname__ += ".function"
        return Method, (self.function, self.steps, self.by_colour)

    def __repr__(self) -> str:
        return f"<dadmm method {self.name}{self.__signature__}>"


@dataclass
class Entry:
    """A method with each combination of its parameters, and its own settings."""

    method: Method
    combinations: list[dict[str, Any]]
    settings: dict[str, Any]


def _swept(name: str, value: Any) -> list[Any]:
    if isinstance(value, LogRange):
        return [float(f"{number:.11e}") for number in np.geomspace(value.from_, value.to, value.points)]
    if isinstance(value, np.ndarray) and value.ndim == 1:
        value = value.tolist()
    if not isinstance(value, list | range):
        return [value]
    if not value:
        raise ValueError(f"`{name}` has an empty list, so there is nothing to run")
    return list(value)


class Parameters:
    """The combinations of one method's parameters, by the spelling under which the simulator knows each."""

    def __init__(self, method: Method) -> None:
        self._method = method
        self._combinations: dict[str, dict[str, Any]] = {}
        self._objects: dict[str, Any] = {}

    def _spell_value(self, value: Any) -> str:
        if isinstance(value, bool | np.bool_):
            return str(value).lower()
        if isinstance(value, Real):
            return str(int(value)) if isinstance(value, Integral) else repr(float(value))
        is_plain = isinstance(value, str | tuple | None)
        text = str(value) if is_plain else getattr(value, "__name__", type(value).__name__)
        text = re.sub(r"[^\w .+-]", "", text)[:40]
        for count in itertools.count(1):
            name = text if count == 1 else f"{text} {count}"
            known = self._objects.setdefault(name, value)
            if known is value or (isinstance(value, str) and isinstance(known, str) and known == value):
                break
        return f'"{name}"'

    def spell(self, combination: dict[str, Any]) -> str:
        spelling = f"({', '.join(f'{name}: {self._spell_value(value)}' for name, value in combination.items())})"
        self._combinations[spelling] = combination
        return spelling

    def begin(self, node: Node, spelling: str) -> object:
        return self._method.function(node, **self._combinations[spelling])


@overload
def method(function: Function, /) -> Method: ...
@overload
def method(*, steps: int = 1, by_colour: bool = False) -> Callable[[Function], Method]: ...
def method(
    function: Function | None = None, /, *, steps: int = 1, by_colour: bool = False
) -> Method | Callable[[Function], Method]:
    """Makes a method of a generator function, which is one node's program and gets a `Node` as its first argument.

    `heard = yield x` is one communication step: x goes to every neighbour, and `heard` has a row for each. A tuple
    sends several arrays, a dict gives each link its own message, and None is silence.

    `steps` is the number of yields in an iteration. Each has mailboxes of its own, so a lost message leaves the last
    one of its kind. With `by_colour`, the colours of the network take turns: `heard = yield dadmm.TURN` waits for the
    node's, and gives the latest message on each link.
    """
    if function is None:
        return lambda function: Method(function, steps, by_colour)
    return Method(function, steps, by_colour)
