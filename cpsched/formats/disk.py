"""Read text as people save it, and write files whole or not at all."""

import codecs
import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path

from cpsched.errors import InputError

LARGEST_FILE = 256 * 2**20


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {_reason(error)}") from None
    if len(content) > LARGEST_FILE:
        raise InputError(f"is larger than the limit of {LARGEST_FILE // 2**20} MiB")
    return content


def read_text(path: Path) -> str:
    """UTF-8, or UTF-16 with its mark."""
    content = read_bytes(path)
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: this is not UTF-8 text; save the file as UTF-8") from None


def refuse_unwritable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Find out before the work is done that its output could not be kept."""
    try:
        if path.is_dir():
            raise InputError("is a folder")
        if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
            raise InputError("is also an input, and would be overwritten")
        probe = _draft_of(path.resolve())
        probe.touch(exist_ok=False)
        probe.unlink()
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"cannot be written: {_reason(error)}") from None


def write_atomically(path: Path, content: bytes) -> None:
    target = path.resolve()
    draft = _draft_of(target)
    try:
        with draft.open("xb") as file:
            try:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
                file.close()
                if target.exists():
                    shutil.copymode(target, draft)
                draft.replace(target)
            finally:
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {_reason(error)}") from None


def _draft_of(path: Path) -> Path:
    return path.with_name(f".cpsched-{secrets.token_hex(6)}.tmp")


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
