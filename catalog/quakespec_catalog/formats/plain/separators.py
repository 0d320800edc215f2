"""Which character separates the cells of a plain file, and which the decimals."""

import csv
import re

from quakespec_catalog.errors import RecordError

_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(?:,\d{3})++(?![\d,eEdD])")
_SAMPLE_CHARACTERS = 2**18


def with_points(body: str, first_line: int, two_columns: bool | None) -> tuple[str, str | None, str | None]:
    """The rows with decimal points and no quotes; their delimiter now, and as it was written."""
    if not body.isascii():
        body = body.replace("−", "-").replace("\xa0", " ")
    sample = body[:_SAMPLE_CHARACTERS]
    written: str | None = next((mark for mark in ";|" if mark in sample), None)
    # Tabs that only align the columns are blanks.
    if not written and "\t" in sample and ",\t" not in sample:
        written = None if " " in sample and re.search(r" (?:(?<=\d )|(?<=\d, )) *[-+.\d]", sample) else "\t"
    delimiter = written
    if '"' in body:
        if not written and re.search(r'",[-+"\d ]|\d, ?"', sample):
            written, delimiter = ",", ";"
            try:
                body = "\n".join(";".join(next(csv.reader([line]), [])) for line in body.split("\n"))
            except csv.Error as error:
                raise RecordError(f"its quotes do not pair up ({error}); save it without them") from None
        elif not written and re.match(r'\s*"[^",\n]*,[^",\n]*"\s*(\n|$)', sample) and "." not in sample:
            delimiter = ";"
        body = body.replace('"', "")
    if "," in body:
        if delimiter is None and _commas_are_delimiters(body, first_line, two_columns):
            delimiter = written = ","
        else:
            body = _without_commas(body, first_line)
    if "D" in body or "d" in body:
        body = re.sub(r"[dD](?<=[\d.].)(?=[-+]?\d)", "E", body)
    return body, delimiter, written


def _commas_are_delimiters(body: str, first_line: int, two_columns: bool | None) -> bool:
    """`two_columns` is the likelier reading, for where the numbers leave a doubt."""
    if "." in body or re.search(r",(?!\d)|,\d++,", body):
        return True
    if re.search(r"-0,|,0\d|\d[ \t]++[-+\d]|^[ \t]*+[^,\s]++[ \t]*+$", body, re.MULTILINE):
        return False
    if two_columns is not None:
        return two_columns
    row = body.partition("\n")[0].strip()
    raise RecordError(
        f"line {first_line}: the comma in {row[:30]!r} could be a decimal comma or a delimiter; write "
        "decimal points, or put column names above the numbers, such as time,acc"
    )


def _without_commas(body: str, first_line: int) -> str:
    """For commas inside cells."""
    if "." in body:
        for text in (body, body.translate(str.maketrans(".,", ",."))):
            if re.search(r"\d,\d{3}\.\d", text) and "," not in _THOUSANDS.sub("", text):
                return text.replace(",", "")
        cause = "has a comma, but other numbers have decimal points"
    elif "," in _THOUSANDS.sub("", body[:_SAMPLE_CHARACTERS]) or "," in _THOUSANDS.sub("", body):
        return body.replace(",", ".")
    else:
        cause = "has a comma that could separate decimals or thousands"
    place = body.index(",")
    cell = (
        re.split(r"[\s;|]", body[max(place - 30, 0) : place])[-1]
        + re.split(r"[\s;|]", body[place : place + 30])[0]
    )
    line = first_line + body.count("\n", 0, place)
    raise RecordError(
        f"line {line}: {cell!r} {cause}; save it with decimal points and no thousands separators"
    )
