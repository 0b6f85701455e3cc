"""Bytes to text, whatever program saved them."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from kanban_problem import maxima
from kanban_problem.errors import InputError, quoted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_MIXED = "UTF-8 mixed with cp1252"
_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1257, 1255, 1256, 850)),
    *("mac_roman", "cp932", "gbk", "cp949", "cp950"),
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_PIECE = 1 << 20  # characters decoded at a time, so that a large file is never held as text


class Utf8(NamedTuple):
    """A file's text, encoded as UTF-8."""

    data: bytes
    code_page: str | None = None
    """The legacy code page that was assumed, if the file does not say and is not UTF-8."""


def read_bytes(path: Path) -> bytes:
    """The file's content. Raises `InputError` if it cannot be read or is too large."""
    try:
        with path.open("rb") as file:
            data = file.read(maxima.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > maxima.FILE_BYTES:
        raise InputError(f"{path}: is larger than the limit of {maxima.FILE_BYTES:,} bytes")
    return data


def read_text(path: Path) -> str:
    """The text of a small file, in any encoding that `to_utf8` recognises."""
    return unicodedata.normalize("NFC", to_utf8(read_bytes(path), path).data.decode())


def to_utf8(
    data: bytes, path: Path, encoding: str | None = None, expected: Iterable[str] = ()
) -> Utf8:
    """Decode by the byte-order mark, the given `encoding`, or UTF-8.

    Failing those, take the code page that shows most of the `expected` words. A detector that
    goes by letter frequencies cannot do this: a table has too few letters outside ASCII.
    """
    _, encoding = _evident_encoding(data, encoding)
    try:
        text = Utf8(
            data if not encoding and data.isascii() else _recoded(data, encoding or "utf-8")
        )
    except LookupError:
        raise InputError(f'unknown encoding {quoted(encoding)}; use one like "cp1252"') from None
    except UnicodeError:
        if encoding is not None:
            raise InputError(f"{path}: is not {encoding} text; save it as UTF-8") from None
        text = _guessed(data, [word.casefold() for word in expected])
    if 0 in text.data:
        raise InputError(f"{path}: is not a text file; save it as UTF-8 text")
    return text._replace(data=text.data.rstrip(b"\x1a"))


def encoded_like(text: str, original: bytes, code_page: str | None) -> bytes:
    """`text` in the encoding of the `original` file, or as UTF-8 if that lacks a letter."""
    mark, encoding = _evident_encoding(original, None if code_page == _MIXED else code_page)
    try:
        return mark + text.encode(encoding or "utf-8")
    except UnicodeError:
        return text.encode("utf-8-sig")


def _evident_encoding(data: bytes, given: str | None) -> tuple[bytes, str | None]:
    """The byte-order mark, if any, and the encoding if it needs no guess."""
    if mark := next(filter(data.startswith, _MARKS), b""):
        return mark, _MARKS[mark]
    if given is None and data.count(0) > len(data) // 8:
        return b"", "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    return b"", given


def _recoded(data: bytes, encoding: str, errors: str = "strict") -> bytes:
    reader = io.TextIOWrapper(io.BytesIO(data), encoding, errors, newline="")
    recoded = io.BytesIO()
    while piece := reader.read(_PIECE):
        if errors == "surrogateescape":
            piece = _STRAY_BYTE.sub(_western_letter, piece)
        recoded.write(piece.replace("\ufeff", "").encode())
    return recoded.getvalue()


def _western_letter(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def _guessed(data: bytes, words: list[str]) -> Utf8:
    # Only lines outside ASCII tell encodings apart, and a sample spread over them is enough.
    lines = [line for line in io.BytesIO(data) if not line.isascii()]
    telling = b"".join(lines[:10] + lines[10 :: 1 + len(lines) // 20_000])
    del lines
    text = telling.decode(errors="surrogateescape")
    if len(re.findall(r"[^\0-\x7f]", text)) >= 2 * len(_STRAY_BYTE.findall(text)):
        return Utf8(_recoded(data, "utf-8", "surrogateescape"), _MIXED)
    words = [word for word in words if not word.isascii()]

    def score(code_page: str) -> tuple[int, bool]:
        text = telling.decode(code_page, errors="replace").casefold()
        return sum(word in text for word in words), "\ufffd" not in text

    best = max(_CODE_PAGES, key=score)
    return Utf8(_recoded(data, best, "replace"), best)
