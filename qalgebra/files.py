"""Reading files as text however they were saved, and writing them whole or not at all."""

import codecs
import os
import re
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qalgebra.errors import InputError, LimitError, warn

FILE_BYTES = 1 << 30
SETTINGS_BYTES = 8 << 20

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def name_of(source: object) -> str:
    """What a result calls a file, which says nothing of this machine's folders."""
    return os.path.basename(source) if isinstance(source, str | os.PathLike) else "IN-PYTHON"


def check_size(size: int, most: int, what: str) -> None:
    if size > most:
        raise LimitError(
            f"{what} is larger than the limit of {most >> 20:,} MiB. Check that it is the right "
            "file, or cut it down."
        )


def read_bytes(path: str | os.PathLike[str], most: int = FILE_BYTES) -> bytes:
    try:
        with open(path, "rb") as file:
            check_size(os.fstat(file.fileno()).st_size, most, str(path))
            content = bytearray()
            # A pipe has no size to check in advance.
            while piece := file.read(1 << 20):
                content += piece
                check_size(len(content), most, str(path))
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {cause}. Check the path.") from None
    return bytes(content)


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:64]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return None


def decode(content: bytes, declared: str | None = None) -> str:
    """The file's text, with "\\n" for every kind of line end."""
    encoding = marked_encoding(content) or declared
    if not encoding and b"\0" in content:
        raise InputError("This is not a text file. Export the network as text, in UTF-8.")
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"The file is marked as {encoding}, but is not. Save it again as UTF-8."
            ) from None
        text = _from_code_page(content, getattr(error, "start", 0))
    except LookupError:
        raise InputError(f"The encoding {encoding!r} is unknown. Save the file as UTF-8.") from None
    if "\r" in text:
        text = re.sub(r"\r\r?\n|\r", "\n", text)
    # Ctrl-Z ends the files of some old Windows tools.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if not text or text.isspace():
        raise InputError("The file is empty. Check that it was saved in full.")
    # macOS may store an accent apart from its letter, which no one would type.
    return unicodedata.normalize("NFC", text)


def _from_code_page(content: bytes, position: int) -> str:
    """Text that stops being UTF-8 at `position`, if Windows-1252 is a likely reading."""
    line = content.count(b"\n", 0, position) + 1
    text = content.decode("cp1252", errors="replace")
    partly_utf8 = not content.decode("utf-8", errors="ignore").isascii()
    # Western words seldom have four accents in a row; other scripts read this way do.
    if partly_utf8 or re.search(r"\ufffd|[^\x00-\x7f]{4}", text):
        raise InputError(
            f"Line {line} is not UTF-8, and the file is not Windows-1252 either. Save it as UTF-8."
        )
    word = re.findall(r"\w*[^\x00-\x7f]\w*", text[max(position - 20, 0) : position + 20])[0]
    warn(
        f"A file is not UTF-8, so it is read as Windows-1252, which gives {word!r} on line {line}. "
        "If that is wrong, save it as UTF-8."
    )
    return text


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the file's name before whatever is wrong with it."""
    try:
        yield
    except (InputError, LimitError) as error:
        raise type(error)(f"{path}: {error}") from None


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a scratch path, with the same suffix, that takes `path`'s place on success."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write {path}: it is not an ordinary file. Name a file.")
    scratch = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        yield scratch
        os.replace(scratch, target)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Choose a folder that exists and that you may write to, on a disk with room."
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()
