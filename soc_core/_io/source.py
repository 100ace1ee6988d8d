"""From a file's bytes to its content: unpacking and decoding, within the limits."""

import codecs
import gzip
import io
import struct
import zipfile
import zlib

from soc_core import _limits as limits
from soc_core._io.reading import Reading

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHUNK = 2**22  # bytes unpacked between two checks of the limits
_BEST_RATIO = 1032  # deflate cannot pack tighter, so a larger declared size is a sign of damage
# UTF-16 without its mark shows in the first bytes: about half of them are 0, if it is mostly ASCII.
_HEAD = 2000
_LEAST_ZEROS = 1 / 3


def require_unpacked(size: int) -> None:
    limits.require_within("The unpacked size in bytes", size, limits.UNPACKED_BYTES)


def gunzip(data: bytes, reading: Reading) -> bytes:
    limit = limits.UNPACKED_BYTES
    if not data.startswith(b"\x1f\x8b"):
        return data
    declared = int.from_bytes(data[-4:], "little")
    if limit < declared <= _BEST_RATIO * len(data):
        raise ValueError(
            f"The gzip data is truncated, or its unpacked size of {declared:,} bytes is above the "
            f"limit of {limit:,}."
        )
    try:
        # The trailer can lie, or be that of the last of several members; so count too.
        size = 0
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while chunk := stream.read(_CHUNK):
                size += len(chunk)
                require_unpacked(size)
                reading.reserve("what it unpacks to", len(chunk))
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error, struct.error):
        raise ValueError("The gzip data is truncated or damaged.") from None


def zip_members(data: bytes, reading: Reading) -> list[str]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            require_unpacked(size)
            reading.reserve("what it unpacks to", size)
            return archive.namelist()
    except zipfile.BadZipFile:
        raise ValueError("The zip archive is truncated or damaged.") from None


def decode(data: bytes) -> str:
    """Text in any common encoding, with plain line ends."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:_HEAD]
    if encoding is None and head.count(0) > _LEAST_ZEROS * len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise ValueError(f"The text is truncated, or is not the {encoding} it seems.") from None
        # Legacy code pages agree on digits and signs, so this guess can only affect titles.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise ValueError("This is binary data of no format that SOC Lab reads.")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
