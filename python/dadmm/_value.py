"""What the classes for a scenario's names have in common."""

import dataclasses
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias, TypeVar

from numpy.typing import NDArray


class Value:
    """A name of a scenario. A field that is None keeps its default, and a class with no fields need not be called."""

    # Whether a scenario spells its one field without the field's name.
    _is_positional: ClassVar[bool] = False

    def _given(self) -> dict[str, Any]:
        if not dataclasses.is_dataclass(self):
            return {}
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return {name: value for name, value in fields.items() if value is not None}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self._given().items())})"


@dataclass(repr=False)
class LogRange(Value):
    """A sweep over so many numbers, evenly spaced on a logarithmic scale."""

    from_: float
    to: float
    points: int


T = TypeVar("T")
# One value, or several to sweep.
Swept: TypeAlias = T | Sequence[T | LogRange] | LogRange | NDArray[Any]
# One of these classes, an instance of it, or its spelling in a scenario.
Name: TypeAlias = Value | type[Value] | str
FilePath: TypeAlias = str | os.PathLike[str]
