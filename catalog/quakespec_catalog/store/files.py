"""File operations that hold through a crash."""

import hashlib
import os
from pathlib import Path


def signature(status: os.stat_result) -> str:
    """Differs after any write to the file. The change time counts too, as a program can restore the other."""
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def signature_of(path: Path) -> str | None:
    try:
        return signature(path.stat())
    except FileNotFoundError:
        return None


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def flush(path: Path) -> None:
    """Wait until a file's content, or a folder's list of names, is on the disk."""
    if path.is_dir() and os.name == "nt":
        return  # Windows cannot open a folder, and journals its names itself
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def replace_atomically(path: Path, content: bytes, scratch: Path) -> None:
    """Readers see the old content or the new, never a part. `scratch` must be on the same disk."""
    scratch.write_bytes(content)
    flush(scratch)
    scratch.replace(path)
    flush(path.parent)
