"""The files inside a provider's zip."""

import io
import zipfile
from collections.abc import Callable

from ..files import limits
from ..files.archives import DAMAGE, ZIP, files_in, is_workbook
from ..http.messages import Payload
from .published import LayoutError


def is_zip(content: bytes) -> bool:
    return content.startswith(ZIP)


def members(payload: Payload, is_wanted: Callable[[str], bool] = bool) -> list[Payload]:
    """The wanted files of a zip, by name. Anything else, a workbook too, is its own only member."""
    if not is_zip(payload.content):
        return [payload]
    with zipfile.ZipFile(io.BytesIO(payload.content)) as archive:
        entries = files_in(archive)
        if sum(entry.file_size for entry in entries) > limits.MAX_BYTES:
            raise LayoutError(f"unzips to more than {limits.MAX_BYTES // 10**6} MB")
        if is_workbook(archive):
            return [payload]
        wanted = (entry for entry in entries if is_wanted(entry.filename))
        try:
            return [Payload(archive.read(entry), f"{payload.origin}#{entry.filename}") for entry in wanted]
        except DAMAGE as error:
            raise LayoutError(f"is cut off or damaged ({error})") from None
