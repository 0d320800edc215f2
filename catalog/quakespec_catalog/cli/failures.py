"""The message and exit status for each kind of failure."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from quakespec_catalog.errors import UsageError, UserError

EXPECTED = (UserError, OSError, MemoryError)


def explain(error: BaseException) -> tuple[str, int]:
    if isinstance(error, MemoryError):
        return "out of memory; ask for fewer periods or groups, or use fewer --jobs", 1
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return f"{place}the disk takes no more; free some disk space for the output and run again", 1
        return f"{place}{error.strerror or error}; check the path and its permissions", 1
    return str(error) or type(error).__name__, 2 if isinstance(error, UsageError) else 1


@contextmanager
def wrong_values_are_usage_errors() -> Iterator[None]:
    """For calls into the engine with values that the user typed."""
    try:
        yield
    except UserError:
        raise
    except ValueError as error:
        raise UsageError(str(error)) from None
