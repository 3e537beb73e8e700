"""CSV and the like, in any usual encoding and with any usual separator."""

import codecs
import csv
import io
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import islice, pairwise
from pathlib import Path

from xltruss.diagnostics import Log, address, refusal
from xltruss.model.headers import is_header, meaning
from xltruss.model.numerals import AmbiguousNumber, DecimalMark, NotANumber, decimal_mark, parse_number
from xltruss.model.schema import TABLES, is_a
from xltruss.model.units import is_unit
from xltruss.reading.grid import Grid, check_size

from .aligned_text import Rows, in_columns, is_header_row, is_numeral
from .names import set_member
from .package import too_large

LARGEST_TEXT = 60_000_000
SEPARATORS = ",;\t| "
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# 007 is an id, and so is a run of digits too long for a number to keep.
_STAYS_TEXT = re.compile(r"0\d+|\d{16,}")
_SEMICOLONS = "If numbers have decimal commas, separate cells with ;"


def read_delimited(files: Mapping[Path, bytes], log: Log) -> list[Grid]:
    """One grid for each file, named after its table where the file is."""
    if (size := sum(map(len, files.values()))) > LARGEST_TEXT:
        raise too_large("the text", size, LARGEST_TEXT)
    sheets: dict[str, tuple[Rows, str]] = {}
    for path, data in files.items():
        member = set_member(path) if len(files) > 1 else None
        name = member[1] if member else "Input"
        if name in sheets:
            raise refusal(
                f"{path.name} is the second file for the table {name}. Merge the two, or move one to another folder"
            )
        text = _decode(path.name, data, log)
        rows, separator = _split(path.name, text)
        sheets[name] = in_columns(name, rows, text, log) if separator == " " else rows, separator
    numerals = {text for rows, _ in sheets.values() for row in rows for text in map(str.strip, row) if is_numeral(text)}
    grids = []
    for name, (rows, separator) in sheets.items():
        _check_rows(name, rows, separator, log)
        # Files from different programs may have different marks. Then each must show its own.
        readings = _readings(numerals, separator) or _readings(numerals & {t.strip() for r in rows for t in r}, "")
        grids.append(Grid.from_rows(name, _values(name, rows, readings, numerals, log)))
    return grids


def _readings(numerals: set[str], separator: str) -> dict[str, DecimalMark]:
    """For each sign in a number such as 1,250, the decimal mark to read it with, if other numbers show which."""
    marks = {mark for mark in map(decimal_mark, numerals) if mark}
    if not marks and separator == ",":
        return {".": "."}
    if len(marks) != 1:
        return {}
    (mark,) = marks
    other = "," if mark == "." else "."
    # One stray 1,2 must not turn every 5.000 into thousands.
    groups = any(other in text and (mark in text or text.count(other) > 1) for text in numerals)
    return {mark: mark, other: mark} if groups else {mark: mark}


def _decode(name: str, data: bytes, log: Log) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 4 * data[:200].count(0) > len(data[:200]):  # every Latin letter has one in UTF-16
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", "backslashreplace")
        log.note(None, f"{name} is read as Windows-1252. If names look wrong, save it as CSV UTF-8")
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise refusal(f"{name} is not a text file, although its name says so. Save it as CSV UTF-8")
    return text


def _split(name: str, text: str) -> tuple[Rows, str]:
    """The rows, and the separator: the one that the file states, or that reveals most headers, or else most numbers."""

    def rows(separator: str, limit: int | None = None) -> Rows:
        lines = io.StringIO(text.expandtabs() if separator == " " else text, newline="")
        return list(islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), limit))

    def headers(separator: str) -> int:
        found = (sum(is_header(field.strip()) for field in row) for row in rows(separator, 200))
        return sum(count for count in found if count > 1)

    def numbers(separator: str) -> int:
        filled = ([field.strip() for field in row if field.strip()] for row in rows(separator, 200))
        return sum(len(row) for row in filled if len(row) > 1 and all(map(is_numeral, row)))

    try:
        if stated := re.match(r'"?sep=(.)"?[^\S\r\n]*[\r\n]', text):
            return [[], *rows(stated[1])[1:]], stated[1]
        separator = max(SEPARATORS[:-1], key=headers)
        if not headers(separator) and headers(" ") and not set(text) & set(";\t|"):
            separator = " "
        parts_data = any(len(row) > 1 and any(map(is_numeral, row)) for row in rows(separator, 200))
        if not (parts_data and headers(separator)):
            separator = max(separator + SEPARATORS, key=numbers)
        return rows(separator), separator
    except csv.Error as error:
        raise refusal(f"{name} cannot be split into cells ({error}). Look for a quote that is never closed") from None


def _check_rows(name: str, rows: Rows, separator: str, log: Log) -> None:
    """A stray quote swallows rows, and a separator inside a number shifts every cell after it."""
    swallowed = re.compile(rf"[\r\n][^\r\n]*{re.escape(separator)}[-+]?\d")
    for number, row in enumerate(rows, 1):
        if any("\n" in field and swallowed.search(field) for field in row):
            log.error(
                address(name, number, 1),
                "a quote in this row is not closed, so it includes the rows after it. Close or remove it",
            )
    _check_commented_rows(name, rows, log)
    if separator not in ", ":
        return
    header: list[str] = []
    too_long, spilt = [], {}
    for number, row in enumerate(rows, 1):
        if is_header_row(row):
            header = row
        elif header and any(is_numeral(field.strip()) for field in row[len(header) :]):
            too_long.append(number)
        elif separator == "," and (place := _spilt_decimals(row, header)):
            if len(row) > len(header):
                too_long.append(number)
            else:
                spilt[number] = place, header[place], row[place].strip()
    message = f"this row has more cells than its header. {_SEMICOLONS}"
    log.each("error", too_long, lambda row: address(name, row, 1), lambda _: message)
    _report_spills(name, spilt, log)
    if separator == "," and len({*map(len, filter(any, rows))}) > 1:
        _check_uneven_rows(name, rows, log)


def _check_commented_rows(name: str, rows: Rows, log: Log) -> None:
    """Many programs skip a line that starts with #. Here it is a name, as in a list of bars #1, #2, #3."""
    marked = [n for n, row in enumerate(rows) if row and row[0].startswith(("#", "%", "//")) and len(row) > 1]
    for place in (place for place in marked if any(map(is_numeral, rows[place][1:]))):
        others = (rows[n] for n in (place - 1, place + 1) if 0 <= n < len(rows) and rows[n])
        if any(row[0][:1].isalnum() and len(row) == len(rows[place]) and not is_header_row(row) for row in others):
            message = "this row looks like a comment, but it is read like the rest. Delete it if it should not be used"
            log.warning(address(name, place + 1, 1), message)


def _check_uneven_rows(name: str, rows: Rows, log: Log) -> None:
    """Where rows may stop short, -12,5 fills the next column of numbers, and only makes its row longer by one."""
    if any("." in field and is_numeral(field) for row in rows for field in row):
        return
    starts = [place for place, row in enumerate(rows) if is_header_row(row)]
    for start, stop in pairwise([*starts, len(rows)]):
        numeric = {place for place, text in enumerate(rows[start]) if _heads_numbers(text.strip())}
        body = {n: rows[n] for n in range(start + 1, stop) if sum(map(is_numeral, rows[n])) > 1}
        shortest = min(map(len, body.values()), default=0)
        for place, row in ((n, row) for n, row in body.items() if len(row) > shortest):
            last = max(column for column, field in enumerate(row) if field.strip())
            if {last - 1, last} <= numeric and _may_be_one_number(row[last - 1], row[last]):
                message = (
                    f"this row is longer than others, so {row[last - 1]},{row[last]} may be one number. It is read"
                )
                log.warning(address(name, place + 1, last), f"{message} as two. {_SEMICOLONS}")


def _report_spills(name: str, spilt: Mapping[int, tuple[int, str, str]], log: Log) -> None:
    """`spilt` has the place, the header and the text, by row. A number is no comment, unless it counts the rows."""
    texts = [text for _, _, text in spilt.values()]
    is_count = len(texts) > 1 and all(b.isdigit() and a == str(int(b) - 1) for a, b in pairwise(texts))
    message = (
        "this number is not read, but a decimal comma on its left could have pushed it here. If it is a remark, put "
        f"a word before it. {_SEMICOLONS}"
    )
    refused = [row for row, (_, header, _) in spilt.items() if is_a("prose", header) and not is_count]
    doubted = sorted(spilt.keys() - refused)
    log.each("error", refused, lambda row: address(name, row, spilt[row][0] + 1), lambda _: message)
    log.each("warning", doubted, lambda row: address(name, row, spilt[row][0] + 1), lambda _: message)


def _spilt_decimals(row: Sequence[str], header: Sequence[str]) -> int | None:
    """The place of a number under the first header that is no input, as -12,5 leaves 5 under Comment."""
    place, numeric = _places_of_input(tuple(header))
    if not place or place >= len(row) or not is_numeral(row[place].strip()):
        return None
    if len(row) == len(header) and is_numeral(row[-1]) and is_header(header[-1].strip()):
        return None  # the input to its right has not been pushed along
    return place if any(_may_be_one_number(row[n], row[n + 1]) for n in numeric) else None


def _may_be_one_number(whole: str, rest: str) -> bool:
    return bool(whole.strip().lstrip("+-−").isdigit() and re.fullmatch(r"\d+(?![\d.]).*", rest.strip()))


@lru_cache(maxsize=64)
def _places_of_input(header: tuple[str, ...]) -> tuple[int | None, list[int]]:
    """The first column that is not read, and those before it that may hold decimals."""
    unread = next((place for place, text in enumerate(header) if place > 1 and not is_header(text.strip())), None)
    return unread, [place for place, text in enumerate(header[: unread or 0]) if _heads_numbers(text.strip())]


def _heads_numbers(header: str) -> bool:
    found = (meaning(table, header) for table in TABLES)
    return any(means and means.column and means.column.is_number for means in found)


def _values(
    name: str, rows: Rows, readings: Mapping[str, DecimalMark], numerals: set[str], log: Log
) -> list[list[object]]:
    check_size(name, len(rows), max(map(len, rows), default=0))
    converted: dict[str, object] = {}
    doubtful = set()
    for field in {field for row in rows for field in row}:
        text = field.strip()
        converted[field] = text
        try:
            number, rest = parse_number(text, readings.get("," if "," in text else "."))
        except AmbiguousNumber:
            doubtful |= {field} if is_numeral(text) else set()
        except NotANumber:
            pass
        else:
            is_twin = re.fullmatch(r"\d+\.[1-9]0", text) and text[:-1] in numerals  # 1.1 and 1.10 may be two names
            if not rest and not is_twin and not _STAYS_TEXT.fullmatch(text) and abs(number) < 1e300:
                converted[field] = number
            elif rest and re.search(r"\d[.,]\d{3}(?!\d)", text) and is_unit(rest):
                converted[field] = f"{number:.15g}e0 {rest}" if "e" not in f"{number:.15g}" else text
    cells = (
        [(r, c) for r, row in enumerate(rows) for c, field in enumerate(row) if field in doubtful] if doubtful else []
    )
    log.each(
        "error",
        range(len(cells)),
        lambda place: address(name, cells[place][0] + 1, cells[place][1] + 1),
        lambda place: (
            f'in "{rows[cells[place][0]][cells[place][1]]}" the point or comma could be a decimal mark or a thousands '
            "separator, and no other number shows which. Add a decimal place, or remove the thousands separator"
        ),
    )
    return [[converted[field] for field in row] for row in rows]
