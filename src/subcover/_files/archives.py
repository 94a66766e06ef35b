"""Zip files. A member's name is mended, and the size that it declares is not believed."""

import bz2
import copy
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from subcover._base.errors import InputError, show

PIECE = 1 << 22
UTF8_FLAG = 0x800
MOST_DICTIONARY_BYTES = 1 << 28


def open_zip(data: bytes) -> zipfile.ZipFile:
    """Without folders or macOS's shadow files, and with `/` in every name."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    for member in archive.filelist:
        member.filename = _name_of(member).replace("\\", "/")
    archive.filelist = [
        member
        for member in archive.filelist
        if not (member.filename.endswith("/") or member.filename.startswith("__MACOSX"))
    ]
    archive.NameToInfo = {member.filename: member for member in archive.filelist}
    return archive


def _name_of(member: zipfile.ZipInfo) -> str:
    """macOS and Info-ZIP write UTF-8 without the flag that says so."""
    if not member.flag_bits & UTF8_FLAG:
        with suppress(UnicodeError):
            return member.filename.encode("cp437").decode()
    return member.filename


def unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """It takes no more memory than the member declares, which the caller has checked."""
    return b"".join(pieces(archive, member))


def pieces(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """`zipfile` unpacks up to a gigabyte, or without any limit, before it looks at the size."""
    size = checksum = 0
    for piece in _decompressed(_packed(archive, member), member):
        size, checksum = size + len(piece), zlib.crc32(piece, checksum)
        if size > member.file_size:
            raise InputError(
                f"{show(member.filename)} holds more than the {member.file_size:,} bytes that the "
                "zip file declares. Pack it again."
            )
        yield piece
    if checksum != member.CRC:
        raise InputError(f"{show(member.filename)} is damaged or cut short. Pack it again.")


def _packed(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.flag_bits & 1:
        raise InputError(f"{show(member.filename)} has a password. Pack it again without one.")
    stored = copy.copy(member)
    stored.compress_type, stored.file_size = zipfile.ZIP_STORED, member.compress_size
    del stored.CRC  # which is that of the unpacked bytes
    return archive.read(stored)


def _decompressed(packed: bytes, member: zipfile.ZipInfo) -> Iterator[bytes]:
    decompressor: Any
    match member.compress_type:
        case zipfile.ZIP_STORED:
            yield packed
            return
        case zipfile.ZIP_DEFLATED:
            decompressor = zlib.decompressobj(-zlib.MAX_WBITS)
        case zipfile.ZIP_BZIP2:
            decompressor = bz2.BZ2Decompressor()
        case zipfile.ZIP_LZMA:  # its five bytes of properties, and then an unknown size
            decompressor = lzma.LZMADecompressor(lzma.FORMAT_ALONE, MOST_DICTIONARY_BYTES)
            packed = packed[4:9] + b"\xff" * 8 + packed[9:]
        case _:
            raise InputError(
                f"{show(member.filename)} is packed in an unusual way. Pack it again with deflate."
            )
    for start in range(0, len(packed), PIECE):
        waiting = packed[start : start + PIECE]
        while not decompressor.eof and (piece := decompressor.decompress(waiting, PIECE)):
            waiting = getattr(decompressor, "unconsumed_tail", b"")
            yield piece
