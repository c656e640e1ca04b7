"""The functions of python/native.cpp, as objects that own what those return."""

import builtins
import ctypes
from collections.abc import Callable, Mapping
from ctypes import c_bool, c_char_p, c_double, c_longlong, c_size_t, c_void_p
from typing import Any, NoReturn

from _verify_gpu_command import find_installed

from . import _errors

_path = find_installed("verify_gpu/libverify_gpu_python.so")
if _path is None:
    raise ImportError("the library of verify_gpu is missing from its package; install it again")
_library = ctypes.CDLL(_path)
_Listener = ctypes.CFUNCTYPE(None, c_double, c_char_p)

for _name, _result, *_arguments in (
    ("version", c_char_p),
    ("new_call", c_void_p),
    ("delete_call", None, c_void_p),
    ("cancel", None, c_void_p),
    ("listen", None, c_void_p, _Listener),
    ("set_flag", c_bool, c_void_p, c_char_p, c_bool),
    ("set_number", c_bool, c_void_p, c_char_p, c_longlong),
    ("set_text", c_bool, c_void_p, c_char_p, c_char_p, c_size_t),
    ("set_entry", c_bool, c_void_p, c_char_p, c_char_p, c_size_t, c_size_t),
    ("run", c_void_p, c_void_p, c_char_p),
    ("format", c_void_p, c_void_p, c_char_p),
    ("histogram", c_void_p, c_void_p),
    ("count_parts", c_size_t, c_void_p),
    ("size_of_part", c_size_t, c_void_p, c_size_t),
    ("part", c_void_p, c_void_p, c_size_t),
    ("delete_reply", None, c_void_p),
):
    _function = getattr(_library, "vgpu_" + _name)
    _function.restype, _function.argtypes = _result, _arguments

version: str = _library.vgpu_version().decode()


def _bytes_of(text: object) -> bytes:
    if not isinstance(text, str | bytes | bytearray):
        raise TypeError
    return text.encode(errors="surrogateescape") if isinstance(text, str) else bytes(text)


def _is_integer(value: Any) -> bool:
    return not isinstance(value, float) and abs(int(value)) < 2**63


class _Owner:
    """ctypes passes it as its pointer, and so keeps it alive during a call."""

    def __init__(self, pointer: int, delete: Callable[[c_void_p], None]):
        self._as_parameter_ = c_void_p(pointer)
        self._delete = delete

    def __del__(self) -> None:
        self._delete(self._as_parameter_)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a copy would free the native object a second time")


class Request(_Owner):
    def __init__(self) -> None:
        super().__init__(_library.vgpu_new_call(), _library.vgpu_delete_call)

    def set(self, name: str, value: Any) -> None:
        """Sets a field, or adds an item to a list. Raises TypeError if the field cannot take the value."""
        field = name.encode()
        if isinstance(value, Mapping):
            entries = [(_bytes_of(key), _bytes_of(text)) for key, text in value.items()]
            fits = all(_library.vgpu_set_entry(self, field, k + v, len(k), len(k + v)) for k, v in entries)
        elif isinstance(value, str | bytes | bytearray):
            text = _bytes_of(value)
            fits = _library.vgpu_set_text(self, field, text, len(text))
        else:
            is_flag = hasattr(value, "__bool__") and _library.vgpu_set_flag(self, field, bool(value))
            fits = is_flag or (_is_integer(value) and _library.vgpu_set_number(self, field, int(value)))
        if not fits:
            raise TypeError

    def listen(self, listener: Callable[[float, str], None]) -> None:
        """The listener is called on any thread."""
        self._listener = _Listener(lambda fraction, text: listener(fraction, text.decode(errors="replace")))
        _library.vgpu_listen(self, self._listener)

    def cancel(self) -> None:
        _library.vgpu_cancel(self)


class Reply(_Owner):
    """Raises the exception that it holds, if any. Its parts are then counted from 1."""

    def __init__(self, pointer: int):
        super().__init__(pointer, _library.vgpu_delete_reply)
        if name := self.part_as_text(0):
            details = [self.part_as_text(index) for index in range(1, len(self))]
            raise (getattr(_errors, name, None) or getattr(builtins, name))(*details[:2], *map(int, details[2:]))

    def __len__(self) -> int:
        return int(_library.vgpu_count_parts(self))

    def part(self, index: int) -> memoryview:
        """It lasts as long as the reply."""
        size = _library.vgpu_size_of_part(self, index)
        return memoryview((ctypes.c_char * size).from_address(_library.vgpu_part(self, index)) if size else b"")

    def part_as_text(self, index: int) -> str:
        return str(self.part(index), errors="replace")  # A path may be in any encoding.


class Result(Reply):
    """Of the operation "run", "simulate" or "merge"."""

    def __init__(self, operation: str, request: Request):
        super().__init__(_library.vgpu_run(request, operation.encode()))

    def exit_code(self) -> int:
        return int(self.part_as_text(1))

    def text(self, verbose: bool) -> str:
        return self._as(b"verbose" if verbose else b"text")

    def json(self) -> str:
        return self._as(b"json")

    def html(self) -> str:
        return self._as(b"html")

    def junit(self) -> str:
        return self._as(b"junit")

    def _as(self, form: bytes) -> str:
        return Reply(_library.vgpu_format(self, form)).part_as_text(1)


def histogram(request: Request) -> Reply:
    """Two parts for the counts, and then three for each wire: its name, its 64-bit numbers, and its wider ones."""
    return Reply(_library.vgpu_histogram(request))
