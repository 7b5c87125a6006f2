"""Opens an input file safely and decodes it, whichever way it was saved."""

import codecs
import re
import stat
from pathlib import Path

from headrace.errors import InputError
from headrace.study.findings import Findings, quoted, shown_path
from headrace.study.limits import MB
from headrace.study.names import closest

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
SAVE_AS_UTF8 = "Save it as UTF-8 (in Excel: CSV UTF-8)"


def check_file(path: Path, max_bytes: int) -> None:
    """Refuses what is missing, too large, or not a plain file (reading a pipe could wait for ever)."""
    label = shown_path(path)
    try:
        status = path.stat()
    except FileNotFoundError:
        raise InputError(f"{label}: there is no such file. {missing_path_hint(path)}") from None
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{label}: this is a folder or a device. Give the path of a file.")
    if status.st_size > max_bytes:
        raise InputError(
            f"{label}: the file has {status.st_size / MB:,.1f} MB and the limit is {max_bytes // MB} MB. "
            "Remove what the study does not use."
        )


def unreadable(path: Path, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or error
    return InputError(f"{shown_path(path)}: cannot be read ({reason}). Check the path and its permissions.")


def missing_path_hint(path: Path) -> str:
    try:
        match = closest(path.name, (sibling.name for sibling in path.parent.iterdir()), cutoff=0.75)
    except (OSError, ValueError):
        match = None
    return f"Did you mean {quoted(match)}?" if match else "Check the path."


def read_text(path: Path, max_bytes: int, findings: Findings, code_page: str | None = None) -> str:
    """The file's text with `\\n` line ends. `code_page` applies only to a file that is not Unicode."""
    check_file(path, max_bytes)
    try:
        content = path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from None
    text = _decode(content, shown_path(path), findings, code_page)
    if "\0" in text:
        raise InputError(f"{shown_path(path)}: this is not a text file, or it is damaged. {SAVE_AS_UTF8}.")
    if "\r" in text:
        text = re.sub(r"\r\r?\n?", lambda end: "\n\n" if end[0] == "\r\r" else "\n", text)
    return text.lstrip("\ufeff").rstrip("\x1a")


def _decode(content: bytes, label: str, findings: Findings, code_page: str | None) -> str:
    encoding = _marked_encoding(content)
    if encoding is None:
        try:
            return content.decode("utf-8")
        except UnicodeDecodeError:
            encoding = code_page
    try:
        text = content.decode(encoding or "cp1252")
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        tried = encoding or "UTF-8 or Windows-1252"
        raise InputError(f"{label}, line {line}: this is not valid {tried} text. {SAVE_AS_UTF8}.") from None
    if encoding is None and (letter := re.search(r"[^\x00-\x7f]", text)):
        before = re.split(r"[,;\t\r\n]", text[max(letter.start() - 20, 0) : letter.start()])[-1]
        after = re.split(r"[,;\t\r\n]", text[letter.start() : letter.start() + 20])[0]
        findings.warn(
            label,
            f"is not Unicode and was read as Windows-1252, which gives {quoted(before + after)}. If that is "
            "wrong, save it as UTF-8, or for tables name the code page in the study, as in `encoding: cp1250`.",
        )
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero byte beside each Latin letter, digit and separator.
    head = content[:4000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
