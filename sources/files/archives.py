"""The file inside a zip or gzip."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from ...data.errors import InputError, listing
from . import limits

ZIP = b"PK\x03\x04"
DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, RuntimeError, EOFError, ValueError)
_GZIP = b"\x1f\x8b"
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml"}
_CLUTTER = (".DS_Store", "Thumbs.db")
_MOST_LAYERS = 3


def unpacked(content: bytes, label: str) -> bytes:
    """A workbook is a zip too, and stays as it is."""
    for _ in range(_MOST_LAYERS + 1):
        with refusing_damage(label):
            inner = _gunzipped(content, label) if content.startswith(_GZIP) else _only_member(content, label)
        if inner is None:
            return content
        content = inner
    raise InputError(f"{label}: is packed more than {_MOST_LAYERS} times over. Unpack it and give the file inside.")


@contextmanager
def refusing_damage(label: str) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        raise InputError(f"{label}: is a damaged or locked zip or workbook ({error}). Save it again.") from None


def files_in(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """Without folders, and what macOS and Windows add."""
    files = (member for member in archive.infolist() if not member.is_dir())
    return [member for member in files if "__MACOSX" not in member.filename and not member.filename.endswith(_CLUTTER)]


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return bool(_WORKBOOK_PARTS & set(archive.namelist()))


def _gunzipped(content: bytes, label: str) -> bytes:
    # A gzip's stated size cannot be relied on, so it is measured first, without keeping anything.
    with gzip.open(io.BytesIO(content)) as file:
        limits.require_bytes(file.seek(limits.MAX_BYTES + 1), label, " unzipped")
        size = file.tell()
        file.seek(0)
        return file.read(size)


def _only_member(content: bytes, label: str) -> bytes | None:
    if not content.startswith(ZIP):
        return None
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = files_in(archive)
        limits.require_bytes(sum(member.file_size for member in members), label, " unzipped")
        if is_workbook(archive):
            return None
        if len(members) != 1:
            raise InputError(
                f"{label}: holds {len(members)} files ({listing(member.filename for member in members)}). Unzip it "
                "and give the one that you need."
            )
        with archive.open(members[0]) as file:
            return file.read(members[0].file_size + 1)
