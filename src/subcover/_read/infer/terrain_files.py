"""Which files of a folder describe the land that people cross."""

import re
from collections.abc import Sequence

from ..request import Request
from ..survey.blocks import Block
from ..words.headers import plain
from .block_evidence import other_uses

RASTERS = {
    "friction": re.compile("friction"),
    "land_cover": re.compile("landcover|landuse|lulc|occupation"),
    "elevation": re.compile("elevation|altitude|srtm|^r?(?:dem|dtm|mnt)|dem$"),
}
# Other rasters have such names too, so these yield to the plain ones.
LIKE_LAND_COVER = re.compile("cover(?!age)|corine|^clc|^lc|lc$")
BARRIERS = re.compile("barrier|river|lake|water")


def terrain_uses(blocks: Sequence[Block], request: Request) -> dict[Block, str]:
    """None without friction, or land cover with its speeds: a reserve has such rasters too."""
    uses = {block: use for block in blocks if (use := _use_of(block))}
    if "land_cover" not in uses.values():
        rasters = [one for one in blocks if one.raster and one not in uses]
        alike = [one for one in rasters if LIKE_LAND_COVER.search(plain(one.title))]
        if len(alike) == 1 and "friction" not in uses.values():
            uses = {alike[0]: "land_cover", **uses}
    found, terrain = set(uses.values()), request.terrain
    if terrain:
        is_cover, wanted = terrain.key == "land_cover", {"barriers"}
        wanted |= {key for key in ("elevation", "roads") if getattr(terrain, key) is None}
    elif is_cover := found >= {"land_cover", "speed_table"}:
        wanted = found - {"friction"}
    else:
        wanted = found if "friction" in found else set()
    wanted &= wanted if is_cover else {"friction", "barriers"}
    first = {use: block for block, use in reversed(uses.items())}
    return {
        block: use
        for block, use in uses.items()
        if use in wanted and (use == "barriers" or first[use] is block)
    }


def _use_of(block: Block) -> str | None:
    title = plain(block.title)
    if block.raster and (named := [use for use, words in RASTERS.items() if words.search(title)]):
        return named[0]
    if other_uses(block)[:1] in (["roads"], ["forbidden"]) and BARRIERS.search(title):
        return "barriers"
    if other_uses(block) == ["roads"]:
        return "roads"
    return "speed_table" if {"class", "speed"} <= set(map(plain, block.grid.headers)) else None
