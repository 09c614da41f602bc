"""Compute Argon2 keys with the reference library, for the Go tests.

Reads a JSON array of cases and prints each key in hexadecimal. The argon2
command would not do: it takes no secret, and no binary salt.
"""

import base64
import ctypes
import json
import sys
from typing import Any

MISSING = 3  # the exit status when the library is not installed


class Buffer(ctypes.Structure):
    """A pointer and its length."""

    _fields_ = [("data", ctypes.c_char_p), ("length", ctypes.c_uint32)]


class Context(ctypes.Structure):
    """The library's argon2_context."""

    _fields_ = [
        ("buffers", Buffer * 4),  # key, password, salt, secret
        ("associated_data", ctypes.c_char_p),
        ("associated_length", ctypes.c_uint32),
        ("costs", ctypes.c_uint32 * 4),  # passes, memory, lanes, threads
        ("version", ctypes.c_uint32),
        ("callbacks", ctypes.c_void_p * 2),
        ("flags", ctypes.c_uint32),
    ]


def derive(library: ctypes.CDLL, case: dict[str, Any]) -> bytes:
    """Return the key for one case."""
    key = ctypes.create_string_buffer(case["KeyLen"])
    context = Context(version=case["Version"])
    context.buffers[0] = Buffer(ctypes.addressof(key), len(key))
    for i, name in enumerate(["Password", "Salt", "Secret"], start=1):
        value = base64.b64decode(case[name] or "")
        context.buffers[i] = Buffer(value, len(value))
    context.costs[:] = [
        case["Iterations"], case["MemoryKiB"], case["Parallelism"], 1,
    ]
    status = library.argon2_ctx(ctypes.byref(context), case["Variant"])
    if status != 0:
        sys.exit(f"libargon2 refused a case with error {status}")
    return key.raw


def main() -> None:
    """Answer the cases on standard input."""
    try:
        library = ctypes.CDLL("libargon2.so.1")
    except OSError:
        sys.exit(MISSING)
    for case in json.load(sys.stdin):
        print(derive(library, case).hex())


if __name__ == "__main__":
    main()
