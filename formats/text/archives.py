"""Zip archives, as workbooks and .npz files are, unpacked within the limit on a file's size."""

import io
import zipfile
import zlib

from ...core.errors import TooLargeError
from .source import MAX_BYTES, Source

DAMAGE = (ValueError, OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)
"""The errors that a damaged archive may raise."""
_ZIP_MAGIC = b"PK\x03\x04"


def members(source: Source) -> dict[str, bytes]:
    """Give the content of each member by its name, or nothing if the file is no archive."""
    return unpacked(source) if source.data.startswith(_ZIP_MAGIC) else {}


def unpacked(source: Source) -> dict[str, bytes]:
    """Give the content of each member by its name, and refuse a damaged or too large archive.

    The stated sizes can be trusted, since zipfile unpacks no more of a member than its own.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            listed = archive.infolist()
            if sum(member.file_size for member in listed) <= MAX_BYTES:
                return {
                    member.filename: archive.open(member).read(member.file_size + 1)
                    for member in listed
                }
    except DAMAGE as error:
        raise source.error(f"the archive is damaged: {error}") from None
    cause = f"it unpacks to more than the limit of {MAX_BYTES >> 20} MiB"
    raise source.error(cause, kind=TooLargeError)
