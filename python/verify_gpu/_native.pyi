from collections.abc import Callable
from typing import ClassVar

version: str

class Method:
    __members__: ClassVar[dict[str, Method]]

class Backend:
    __members__: ClassVar[dict[str, Backend]]

class Progress:
    fraction: float
    text: str

class Request:
    on_progress: Callable[[Progress], None]
    def cancel(self) -> None: ...

class Result:
    def exit_code(self) -> int: ...
    def text(self, verbose: bool) -> str: ...
    def json(self) -> str: ...
    def html(self) -> str: ...
    def junit(self) -> str: ...

class Column:
    wide: list[str]
    def __buffer__(self, flags: int, /) -> memoryview: ...

class Histogram:
    wires: list[str]
    values: list[Column]
    counts: Column

def run(request: Request) -> Result: ...
def simulate(request: Request) -> Result: ...
def histogram(request: Request, secrets: dict[str, str]) -> Histogram: ...
def merge(request: Request, states: list[str]) -> Result: ...
