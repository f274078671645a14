"""Zip archives, as workbooks and .npz files are, within the limit on a file's size."""

import io
import zipfile
import zlib

from ...core.errors import TooLargeError
from .source import MAX_BYTES, Source

DAMAGE = (ValueError, OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


def members(source: Source) -> dict[str, bytes]:
    """Empty if it is no archive."""
    return unpacked(source) if source.data.startswith(b"PK\x03\x04") else {}


def unpacked(source: Source) -> dict[str, bytes]:
    """zipfile unpacks no more of a member than its stated size."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            listed = archive.infolist()
            if sum(member.file_size for member in listed) <= MAX_BYTES:
                return {m.filename: archive.open(m).read(m.file_size + 1) for m in listed}
    except DAMAGE as error:
        raise source.error(f"the archive is damaged: {error}") from None
    cause = f"it unpacks to more than the limit of {MAX_BYTES >> 20} MiB"
    raise source.error(cause, kind=TooLargeError)
