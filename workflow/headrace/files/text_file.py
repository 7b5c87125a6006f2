"""Opens an input file safely and decodes it, whichever way it was saved."""

import codecs
import re
import stat
from pathlib import Path

from headrace.errors import InputError
from headrace.files.findings import Findings, quoted, shown_path
from headrace.files.limits import MB
from headrace.files.names import closest

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
SAVE_AS_UTF8 = "Save it as UTF-8 (in Excel: CSV UTF-8)"
NAME_THE_CODE_PAGE = f"{SAVE_AS_UTF8}, or name a table's code page in the study, as in `encoding: cp1250`."
# Bytes that Windows-1252 lacks; a run that only another script has; or UTF-8 letters amid stray bytes.
NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\x9f\xa1-\xff]{4}|[\xc2\xc3][\xa1-\xbf]")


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
    marked = _marked_encoding(content)
    try:
        return content.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    if marked:
        raise InputError(f"{label}, line {line}: this is not valid {marked} text. {SAVE_AS_UTF8}.")
    if code_page:
        try:
            return content.decode(code_page)
        except UnicodeError:
            raise InputError(f"{label}: this is not {code_page} text. {NAME_THE_CODE_PAGE}") from None
    if NOT_WESTERN.search(content):
        raise InputError(
            f"{label}, line {line}: this is neither UTF-8 nor Windows-1252. {NAME_THE_CODE_PAGE}"
        )
    text = content.decode("cp1252")
    at = next(re.finditer(r"[^\x00-\x7f]", text)).start()
    before = re.split(r"[,;\t\r\n]", text[max(at - 20, 0) : at])[-1]
    after = re.split(r"[,;\t\r\n]", text[at : at + 20])[0]
    findings.warn(
        label,
        f"is not Unicode, and was read as Windows-1252, which gives {quoted(before + after)}. "
        f"Is that wrong? {NAME_THE_CODE_PAGE}",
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
