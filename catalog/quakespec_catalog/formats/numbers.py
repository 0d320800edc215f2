"""Text to numbers, with the place of whatever is not one."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice

import numpy as np

from quakespec.arrays import Floats
from quakespec_catalog.errors import RecordError
from quakespec_catalog.formats.limits import check_samples

# Below this many characters, calling the kernel would cost more than it saves.
_KERNEL_FROM = 2048
# Python reads this many sooner than the kernel is loaded, let alone compiled.
_left_to_python = 1_000_000
_is_one_file = ContextVar("is_one_file", default=False)
_VALUES_PER_CALL = 2**15

_NUMBER = re.compile(r"\d++(?:\.\d*+)?(?:[eEdD][-+]?\d++)?")
_INTEGER = re.compile(r"[-+]?\d+")
_FORTRAN_HABITS = (
    (re.compile(r"(?<=\d[EeDd]) (?=\d\d)"), "+"),  # .118E 00
    (re.compile(r"(\.\d{1,20})(?=-[123]\d\d(?![\d.]))"), r"\1E"),  # .118-100: no room for the E
    (re.compile(r"(?<=\d)-(?=\d{0,20}\.)"), " -"),  # a minus sign has filled the last blank
    (re.compile(r"(\.\d{0,20}(?:[EeDd][-+]?\d{1,3})?),"), r"\1 "),  # a comma after a point separates numbers
)


class NotANumberError(RecordError):
    line = 0
    """Where the word stands."""


@contextmanager
def reading_one_file() -> Iterator[None]:
    """Do without the kernel, until this process has had much to read."""
    before = _is_one_file.set(True)
    try:
        yield
    finally:
        _is_one_file.reset(before)


def parse_number(token: str) -> float | None:
    """A finite number, with an E or a D exponent, or else None."""
    try:
        value = float(token.replace("D", "E").replace("d", "e"))
    except ValueError:
        return None
    return value if math.isfinite(value) and "_" not in token else None


def parse_fields(body: str, first_line: int, width: int = 0) -> Floats:
    """Every number of `body`, which starts on line `first_line` of its file.

    They are separated by blanks, or written by Fortran in fields of `width` characters (0: unknown).
    A field is filled from the right, so fields that touch are cut from the right end of their word.
    Columns play no part: a file that was indented, trimmed or given tabs reads the same.
    """
    values = _scan(body, width)
    if values is None:
        if "," in body and not re.search(r"\.[\d,]", body):  # then commas can only be decimal separators
            body = body.replace(",", ".")
        body = body.replace(";", " ")
        for habit, plain in _FORTRAN_HABITS:
            body = habit.sub(plain, body)
        values = _scan(body, width)
    return _word_by_word(body, first_line, width) if values is None else values


def parse_rows(body: str, per_line: int, delimiter: str | None) -> Floats | None:
    """The numbers of a plain table, if every line but the last is full of them and holds nothing else."""
    return _scan(body, 0, per_line, delimiter) if body[:1] != "\n" else None


def has_run_of_numbers(text: str, count: int) -> bool:
    """Whether so many numbers follow one another, with no word among them."""
    return any(
        len(list(islice(_NUMBER.finditer(text, *stretch.span()), count))) == count
        for stretch in re.finditer(rf"[-+.,;|\"\[\]\deEdD\s]{{{2 * count - 1},}}+", text)
    )


def _scan(body: str, width: int, per_line: int = 0, delimiter: str | None = None) -> Floats | None:
    """The fast way, or None where it does not serve."""
    global _left_to_python
    if len(body) < _KERNEL_FROM or not body.isascii():
        return None
    if _is_one_file.get() and len(body) < _left_to_python:
        _left_to_python -= len(body)
        return None
    from quakespec.kernels.parsing import scan_numbers

    if "D" in body or "d" in body:  # Python reads only an E
        body = body.replace("D", "E").replace("d", "e")
    data = np.frombuffer(body.encode("ascii"), np.uint8)
    row = per_line or 1
    room = (min(len(data) // 6, _VALUES_PER_CALL) // row + 1) * row
    out, hard = np.empty(room), np.empty((room, 3), np.int64)
    start, parts, delimiter_code = 0, list[Floats](), ord(delimiter) if delimiter else -1
    while start < len(data):
        start, count, hard_count = scan_numbers(data, start, width, per_line, delimiter_code, out, hard)
        if start < len(data) and (
            count < room or not _starts_row(body, start, delimiter_code) if per_line else not count
        ):
            return None
        if hard_count:
            places, starts, ends = hard[:hard_count].T.tolist()
            out[places] = [float(body[first:end]) for first, end in zip(starts, ends, strict=True)]
            if not np.isfinite(out[:count]).all():
                return None
        if not parts and start == len(data) and 3 * count > room:
            return out[:count]
        parts.append(out[:count].copy())
        check_samples((len(parts) - 1) * room // 2)  # half of them may be times
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _starts_row(body: str, start: int, delimiter_code: int) -> bool:
    """Whether a full buffer ended with its line, and the word at `start` opens the next."""
    before = body[max(start - 200, 0) : start]
    gap = before[len(before.rstrip()) :]
    return gap.count("\n") == 1 and delimiter_code not in map(ord, gap + before.rstrip()[-1:] + body[start])


def _word_by_word(body: str, first_line: int, width: int) -> Floats:
    values: list[float] = []
    for line_number, line in enumerate(body.split("\n"), first_line):
        for word in line.split():
            value = parse_number(word)
            if 0 < width < len(word) and (value is None or _INTEGER.fullmatch(word)):
                ends = range((len(word) - 1) % width + 1, len(word) + 1, width)
                pieces = [word[max(end - width, 0) : end] for end in ends]
                values += [_sample(piece, line_number, len(values) + n) for n, piece in enumerate(pieces, 1)]
            else:
                values.append(_sample(word, line_number, len(values) + 1) if value is None else value)
    return np.array(values, dtype=float)


def _sample(word: str, line_number: int, sample: int) -> float:
    value = parse_number(word)
    if value is None:
        error = NotANumberError(
            f"line {line_number}: {word[:30]!r} (sample {sample}) is not a finite number; "
            "correct it or fetch the file again"
        )
        error.line = line_number
        raise error
    return value
