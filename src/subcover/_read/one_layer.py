"""One layer or raster, outside the problem's tables."""

from subcover._base.errors import InputError, show_some
from subcover._files.map_kinds import MapFile
from subcover._files.source import name_of

from .cells.grid import Grid
from .reading import Part
from .request import Request, Source
from .survey.entries import Survey
from .survey.shapes import with_embedded_shapes


def one_layer(source: Source, request: Request, role: str = "sets") -> Grid | MapFile:
    """Of several layers, the one that is named as the role is taken."""
    file = source.file if isinstance(source, Part) else source
    entries = Survey(request, {}).entries(file)
    entries = [one for one in entries if one.title.casefold() == role] or entries
    blocks = [
        block
        for one in entries
        if one.open and len(entries) == 1
        for block in one.open("sets", None)
    ]
    if len(blocks) != 1:
        raise InputError(
            f"{name_of(file)} holds {show_some([one.title for one in entries], 20)}. Name one, as"
            " in FILE:LAYER."
        )
    return blocks[0].raster or with_embedded_shapes(blocks[0].grid, blocks[0].parquet, True)
