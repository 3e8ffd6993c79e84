"""All access to a user's files, with checks on size, encoding and compression."""

import codecs
import os
import re
import stat
import time
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from wflo_mdao.errors import InputError
from wflo_mdao.files.account import note_path
from wflo_mdao.files.ceilings import MAX_BYTES, MAX_VALUES, check_size
from wflo_mdao.files.notices import note, reading

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,99}encoding=["']([\w-]+)""")


def located(name: str | Path, folder: Path) -> Path:
    """A path within a case, which may begin with ~, or have Windows' backslashes."""
    if not os.path.lexists(folder / name):
        name = os.path.expanduser(str(name).replace("\\", "/"))  # noqa: PTH111  (Path's raises)
    note_path(folder / name)
    return folder / name


def read_bytes(path: Path, ceiling: int = MAX_BYTES, first: int = -1) -> bytes:
    """An ordinary file's content, or its ``first`` bytes."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: this is a folder or a device; name a file")
        check_size(status.st_size, ceiling, "bytes", path)
        with path.open("rb") as file:
            return file.read(first)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', error)}; check the path") from None


def encoding_of(content: bytes) -> str:
    """The encoding that a text marks or declares. Otherwise UTF-8 if it is, or else cp1252."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:200]
    if start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError:
        declared = _DECLARED.match(start)
        return declared[1].decode() if declared else "cp1252"
    return "utf-8"


def decode_text(content: bytes, place: object) -> str:
    """A file's text, with every kind of line ending made a line feed."""
    encoding = encoding_of(content)
    try:
        text = content.decode(encoding).lstrip("\ufeff").rstrip("\0\x1a")
    except (UnicodeError, LookupError):
        raise InputError(f"{place}: the encoding is not recognized; save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{place}: this is not text; save it as CSV, or mend its suffix")
    if encoding == "cp1252":
        note(f"{place} is not UTF-8, and is read as Windows-1252.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> str:
    """A text file in any usual encoding."""
    return decode_text(read_bytes(path), path)


def parse_xml(content: bytes, place: object) -> "Element":
    """The root of an XML document, with namespaces dropped. Entities are refused."""
    from defusedxml import DefusedXmlException, ElementTree

    text = decode_text(content, place).lstrip()
    check_size(text.count("<") + text.count("="), MAX_VALUES, "tags and attributes", place)
    with reading(place, "XML file"):
        try:
            root = ElementTree.fromstring(text)
        except DefusedXmlException:
            raise InputError(f"{place}: XML entities are not read; remove the DOCTYPE") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def read_zip(path: Path) -> dict[str, bytes]:
    """The members of a zip archive, by name."""
    read_bytes(path, first=0)
    with reading(path, f"{path.suffix} file"), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        check_size(sum(member.file_size for member in members), MAX_BYTES, "bytes unpacked", path)
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise InputError(f"{path}: this compression is not read; zip the file the usual way")
        # Asking for the stated size keeps a member that understates it from filling the memory.
        return {m.filename: archive.open(m).read(m.file_size) for m in members}


def write_text(path: Path, text: str) -> None:
    """Replace a file in one step, so that a crash leaves the old one or the new."""
    draft = path.with_name(f".{path.name}.part")
    try:
        draft.write_text(text, encoding="utf-8", newline="")
        for pause in 0.02, 0.1, 0.5:  # on Windows, a virus scanner holds a new file for a moment
            with suppress(PermissionError):
                draft.replace(path)
                return
            time.sleep(pause)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
