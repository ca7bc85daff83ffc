"""Text files in any usual encoding, which can be written back as they were."""

from __future__ import annotations

import codecs
import os
from typing import NamedTuple

from .._storage.atomic import FilePath

#: Room for a million rows of ten columns. As text, cells take several times this.
MAX_TABLE_BYTES = 256 * 2**20

# The mark of UTF-32 starts with that of UTF-16, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_SNIFFED_BYTES = 4096
# The last starts the colour codes that come with text pasted from a terminal.
_TEXT_CONTROLS = "\t\n\v\f\r\x1b"
_CONTROLS = [chr(code) for code in range(32) if chr(code) not in _TEXT_CONTROLS]
_DOS_END_OF_FILE = "\x1a"
_SHOWN_CHARACTERS = 40


class TextFile(NamedTuple):
    """A file's text, with its own line ends, and how it was encoded."""

    path: FilePath
    text: str
    encoding: str = "utf-8"
    byte_order_mark: bytes = b""

    def lines(self) -> list[str]:
        """The last is empty if the file ends with a newline."""
        return self.text.replace("\r\n", "\n").replace("\r", "\n").split("\n")

    def newline(self) -> str:
        """The line end for new lines."""
        return next((end for end in ("\r\n", "\n", "\r") if end in self.text), "\n")

    def encode(self, text: str) -> bytes:
        """Another text, as this file would hold it."""
        return self.byte_order_mark + text.encode(self.encoding, _errors(self.encoding))


def fault(path: FilePath, line: int, cause: str) -> ValueError:
    """The error for one line of a file. `cause` ends with the remedy."""
    return ValueError(f"{path}, line {line}: {cause}")


def shown(text: str) -> str:
    """A piece of a file, to quote in a message."""
    text = " ".join(text.split())
    if len(text) > _SHOWN_CHARACTERS:
        text = text[:_SHOWN_CHARACTERS] + "..."
    return repr(text)


def read_text(path: FilePath, most_bytes: int) -> TextFile:
    content = _read_bytes(path, most_bytes)
    mark = next(filter(content.startswith, _BYTE_ORDER_MARKS), b"")
    encoding = _BYTE_ORDER_MARKS[mark] if mark else _guess_encoding(content)
    text = content.decode(encoding, _errors(encoding))
    # Files that were joined have byte-order marks in the middle too.
    text = text.replace("\ufeff", "").removesuffix(_DOS_END_OF_FILE)
    if controls := [text.index(control) for control in _CONTROLS if control in text]:
        raise fault(
            path,
            len(TextFile(path, text[: min(controls)]).lines()),
            "the file is binary or damaged here; mend it, or save it as plain text",
        )
    return TextFile(path, text, encoding, mark)


def _read_bytes(path: FilePath, most_bytes: int) -> bytes:
    with open(path, "rb") as file:
        # A pipe does not tell its size, so what was read is measured too.
        if os.fstat(file.fileno()).st_size <= most_bytes:
            content = file.read(most_bytes + 1)
            if len(content) <= most_bytes:
                return content
    raise ValueError(
        f"{path} is larger than the limit of {most_bytes / 2**20:g} MiB "
        "for a table; keep fewer rows or columns"
    )


def _guess_encoding(content: bytes) -> str:
    # In UTF-16, every other byte of Latin text is zero.
    start = content[:_SNIFFED_BYTES]
    for offset, encoding in enumerate(["utf-16-be", "utf-16-le"]):
        high_bytes = start[offset::2]
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _errors(encoding: str) -> str:
    """A stray byte becomes a character that no number holds.

    Where it can be, it is kept, so that notes in any other code page survive a rewrite.
    """
    return "surrogateescape" if encoding in ("utf-8", "cp1252") else "replace"
