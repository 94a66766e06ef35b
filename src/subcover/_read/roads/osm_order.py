"""An extract with its nodes before its ways.

GDAL looks up the nodes of each batch of ways as it reads, and in silence drops the ways whose nodes
are yet to come. Overpass writes the ways first, and converters keep that order.
"""

import re
import zlib
from collections.abc import Iterator

from subcover._base.errors import InputError

CUT_SHORT = "this OpenStreetMap file is cut short. Download it again."
LARGEST_BLOCK = 2**25  # by the format's own rule
_ELEMENT = rb"<%b\s[^>]*?(?:/>|>.*?</%b\s*>)"
_WAY, _NODE = (re.compile(_ELEMENT % (name, name), re.DOTALL) for name in (b"way", b"node"))
_PLACED = re.compile(rb"<nd\s+ref(=[^>]*\blat=[^>]*?)/?>")  # as Overpass's `out geom` has them
_ID = re.compile(rb"""\sid=["']([^"']*)""")
# The numbers of fields in the PBF format's messages.
_BLOB_SIZE, _RAW, _ZLIB, _GROUP, _WAYS = 3, 1, 3, 2, 3


def ordered_xml(data: bytes) -> bytes:
    if not re.search(rb"</osm\s*>|<osm[^>]*/>", data[-2000:]):
        raise InputError(CUT_SHORT)
    if re.search(rb"<remark>\s*runtime error", data[-2000:]):
        raise InputError(
            "Overpass ended this file with an error, so roads are missing. Ask it for a smaller "
            "area or with a longer timeout, or download an extract."
        )
    first_way = _WAY.search(data)
    if not first_way or not (_NODE.search(data, first_way.end()) or _PLACED.search(first_way[0])):
        return data
    nodes = [*_NODE.findall(data), *(b"<node id%b/>" % one for one in _PLACED.findall(data))]
    # A union of queries lists a node or a way once for each.
    unique = (
        {found[1]: one for one in elements if (found := _ID.search(one))}.values()
        for elements in (nodes, _WAY.findall(data))
    )
    declaration = data[: data.find(b"<osm")]
    body = b"\n".join(one for elements in unique for one in elements)
    return b'%b<osm version="0.6">\n%b\n</osm>\n' % (declaration, body)


def ordered_pbf(data: bytes) -> bytes:
    blocks = list(_blocks(memoryview(data)))
    if b"Sort.Type_then_ID" in bytes(_unpacked(blocks[0][1])):
        return data
    return b"".join(whole for whole, blob in sorted(blocks, key=lambda one: _has_ways(one[1])))


def _blocks(data: memoryview) -> Iterator[tuple[memoryview, memoryview]]:
    """Each block, and its blob. The blob follows a header, which gives its length."""
    at = 0
    while at < len(data):
        blob = at + 4 + int.from_bytes(data[at : at + 4])
        size = dict(_fields(data[at + 4 : blob])).get(_BLOB_SIZE)
        if not isinstance(size, int) or blob + size > len(data):
            raise InputError(CUT_SHORT)
        yield data[at : blob + size], data[blob : blob + size]
        at = blob + size


def _unpacked(blob: memoryview) -> memoryview:
    fields = dict(_fields(blob))
    if isinstance(packed := fields.get(_ZLIB), memoryview):
        return memoryview(zlib.decompressobj().decompress(packed, LARGEST_BLOCK))
    return raw if isinstance(raw := fields.get(_RAW), memoryview) else memoryview(b"")


def _has_ways(blob: memoryview) -> bool:
    """Or relations, which follow them. A group holds one kind of element."""
    groups = (one for key, one in _fields(_unpacked(blob)) if key == _GROUP)
    kinds = [next(_fields(one), (0, 0))[0] for one in groups if isinstance(one, memoryview)]
    return min(kinds, default=0) >= _WAYS


def _fields(message: memoryview) -> Iterator[tuple[int, int | memoryview]]:
    """Of a protocol buffer that holds only whole numbers and strings of bytes."""
    at = 0
    while at < len(message):
        key, at = _varint(message, at)
        value, at = _varint(message, at)
        size = value if key & 7 else 0
        yield key >> 3, message[at : at + size] if key & 7 else value
        at += size


def _varint(message: memoryview, at: int) -> tuple[int, int]:
    value = 0
    for place, byte in enumerate(message[at : at + 10]):
        value |= (byte & 127) << 7 * place
        if byte < 128:
            return value, at + place + 1
    raise InputError(CUT_SHORT)
