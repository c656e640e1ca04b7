"""One secret's histogram as NumPy arrays. NumPy is imported on first use, which keeps the command's start short."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import _native
from ._integers import integer_of

if TYPE_CHECKING:
    from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Histogram:
    """The values that occur, in ascending order, and how many mask tuples give each.

    `values` has a column for each of the `wires` of a joint probe, and is otherwise flat. An array is of int64, or of
    Python's integers if any entry needs more.
    """

    wires: list[str]
    values: "NDArray[Any]"
    counts: "NDArray[Any]"


def histogram_of(reply: _native.Reply) -> Histogram:
    import numpy

    def array_at(part: int) -> "NDArray[Any]":
        if wide := reply.part_as_text(part + 1).split():
            return numpy.array([integer_of(text) for text in wide], dtype=object)
        return numpy.frombuffer(reply.part(part), dtype=numpy.int64).copy()

    names = range(3, len(reply), 3)
    columns = [array_at(name + 1) for name in names]
    values = columns[0] if len(columns) == 1 else numpy.column_stack(columns)
    return Histogram([reply.part_as_text(name) for name in names], values, array_at(1))
