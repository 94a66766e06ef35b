"""Rasters in and out, a strip of rows at a time, so that memory goes by the cells with data."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pyproj
import rasterio
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.windows import Window

from ..._host import in_batches
from ..._model.arrays import Array, Floats, Indices, Mask
from ..._model.errors import InputError, located, quoted_for_shell
from ..._model.layers import Layer, Raster
from ..._model.remarks import Remarks
from ..._model.size_limits import BYTES, CELLS
from ..._model.tolerances import LARGEST_NUMBER
from ..._present.colours import rgb, zone_colours
from ..source import damage_explained
from .kinds import MapFile, raster_driver
from .plane import converted
from .sidecars import Sidecars, sidecars_of

CELLS_PER_STRIP = 1 << 23
NO_DATA, COLOURS = 255, {0: (228, 228, 222, 255), 1: (46, 158, 91, 255)}
ALIGNED = 1e-3  # of a cell, at the grid's corners


class Filled(NamedTuple):
    cells: Indices  # counted row by row from 0
    values: Floats


class Bands:
    """An open raster. It is read from memory, so no file that it names is opened."""

    def __init__(self, dataset: Any, place: str, beside: Sidecars) -> None:
        self.dataset, self.place, self.beside = dataset, place, beside
        stated = beside.crs or (dataset.crs and dataset.crs.to_wkt())
        crs = pyproj.CRS.from_wkt(stated).to_2d() if stated else None
        self.crs = crs if crs and (crs.is_geographic or crs.is_projected) else None
        transform = tuple(dataset.transform)[:6]
        transform = (
            beside.transform if beside.transform and dataset.transform.is_identity else transform
        )
        self.grid = Raster(transform, dataset.height, dataset.width, np.zeros(0, np.int64))
        CELLS.check(dataset.height * dataset.width * dataset.count, "the raster has")

    def filled(self, has_zeros: bool) -> list[Filled]:
        """For each band the cells that have data."""
        dataset, count = self.dataset, 0
        block, width = dataset.block_shapes[0][0], dataset.width
        rows = max(1, CELLS_PER_STRIP // (width * dataset.count))
        rows = rows // block * block or rows
        found: list[list[Filled]] = [[] for _ in dataset.indexes]
        for strip in in_batches(f"Reading {self.place}", dataset.height, rows):
            window = Window(0, strip.start, width, min(rows, dataset.height - strip.start))
            for band, raw in enumerate(dataset.read(window=window).reshape(dataset.count, -1)):
                told = self.beside.bands.get(band, {})
                scale = float(told.get("Scale", dataset.scales[band]))
                offset = float(told.get("Offset", dataset.offsets[band]))
                is_kept = self._has_data(band, raw, window)
                if "NoDataValue" in told:
                    is_kept &= raw != float(told["NoDataValue"])
                cells = np.flatnonzero(is_kept if has_zeros or offset else is_kept & (raw != 0))
                BYTES.check(16 * (count := count + len(cells)), "the raster's values take at least")
                values = raw[cells].astype(np.float64) * scale + offset
                kept = has_zeros | (values != 0)
                found[band].append(Filled(cells[kept] + strip.start * width, values[kept]))
        return [Filled(*map(np.concatenate, zip(*parts, strict=True))) for parts in found]

    def _has_data(self, band: int, raw: Array, window: Window) -> Mask:
        """GDAL would take the fourth of four bands of bytes for the others' transparency."""
        flags = self.dataset.mask_flag_enums[band]
        if MaskFlags.alpha in flags or MaskFlags.all_valid in flags:
            return ~np.isnan(raw)
        return ~np.isnan(raw) & (self.dataset.read_masks(band + 1, window=window).ravel() > 0)

    def names(self, file: str) -> list[str]:
        """`file` is what they start with, where there are several rasters."""
        own = [
            self.beside.bands.get(at, {}).get("Description") or one
            for at, one in enumerate(self.dataset.descriptions)
        ]
        if not all(own) or len(set(own)) < len(own):
            own = [str(number) for number in self.dataset.indexes]
        return [file] if file and len(own) == 1 else [f"{file} {one}".lstrip() for one in own]

    def tell(self, remarks: Remarks) -> None:
        if self.beside.names:
            remarks.note(f"{self.place} is read with {', '.join(self.beside.names)}.")
        if ColorInterp.alpha in self.dataset.colorinterp:
            remarks.assume(
                f"The band of {self.place} that is tagged as transparency is one more feature."
            )

    def refuse_odd(self, values: Floats, cells: Indices, band: int) -> None:
        for at in np.flatnonzero((values < 0) | (values > LARGEST_NUMBER))[:1]:
            row, column = divmod(int(cells[at]), self.grid.width)
            raise InputError(
                f"band {band + 1}, row {row + 1}, column {column + 1}: {values[at]:g} is not a "
                "finite number, zero or more. If it stands for no data, set it as the no-data "
                "value."
            )

    def require_one_band(self) -> None:
        if self.dataset.count != 1:
            raise InputError(f"there are {self.dataset.count} bands. Give a raster with just one.")

    def require_grid(self, grid: Raster, crs: Any, place: str) -> None:
        own, corners = self.grid, (np.array([0, grid.width, 0]), np.array([0, 0, grid.height]))
        cell = np.hypot(grid.transform[0], grid.transform[3])
        is_aligned = np.abs(own.at(*corners) - grid.at(*corners)).max() <= ALIGNED * cell
        shift = np.abs(converted(own.at(*corners), self.crs, crs) - own.at(*corners)).max()
        if own[1:3] != grid[1:3] or not is_aligned or not shift <= ALIGNED * cell:
            raise InputError(
                f"its grid ({_described(own, self.crs)}) is not that of {place} "
                f"({_described(grid, crs)}). Resample it onto that grid, as with: rio warp THIS "
                f"NEW.tif --like {quoted_for_shell(place)}"
            )


def _described(grid: Raster, crs: Any) -> str:
    a, _, c, _, _, f = grid.transform
    system = f", {crs.name}" if crs else ""
    return f"{grid.width:,} by {grid.height:,} cells of {a:g} from {c:.10g}, {f:.10g}{system}"


@contextmanager
def opened(file: MapFile) -> Iterator[Bands]:
    with located(file.place), damage_explained("raster"), warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        if (driver := raster_driver(file.data)) == "HFA" and b"ExternalRasterDMS" in file.data:
            raise InputError("its cells are in another file. Save the raster as one GeoTIFF.")
        with (
            rasterio.Env(AAIGRID_DATATYPE="Float64"),
            rasterio.MemoryFile(file.data) as memory,
            memory.open(driver=driver) as dataset,
        ):
            yield Bands(dataset, file.place, sidecars_of(file.path))


def geotiff(layer: Layer, selections: Sequence[Array], zones: Sequence[str] = ()) -> bytes:
    """A band for each selection. Cells that are no sets hold 0 too, and are masked as no data.

    With zones a cell holds its zone's place among them, and the tags give their names.
    """
    raster = layer.raster
    assert raster
    chosen = np.array(selections or [np.zeros(len(raster.cells), bool)], np.uint8)
    profile = {
        "height": raster.height,
        "width": raster.width,
        "count": len(chosen),
        "crs": layer.crs and layer.crs.to_wkt(),
        "transform": rasterio.Affine(*raster.transform),
        "photometric": "palette" if len(chosen) == 1 else "minisblack",
    }
    rows = max(1, CELLS_PER_STRIP // (raster.width * len(chosen)))
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True),
        rasterio.MemoryFile() as memory,
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with memory.open(
            "GTiff", dtype="uint8", nodata=NO_DATA, compress="deflate", **profile
        ) as file:
            file.update_tags(**{f"ZONE_{at}": name for at, name in enumerate(zones)})
            if len(chosen) == 1:
                colours = {at: (*rgb(one), 255) for at, one in enumerate(zone_colours(len(zones)))}
                file.write_colormap(1, colours or COLOURS)
            for top in range(0, raster.height, rows):
                window = Window(0, top, raster.width, height := min(rows, raster.height - top))
                ends = np.array([top, top + height]) * raster.width
                own = slice(*np.searchsorted(raster.cells, ends))
                strip = np.zeros((len(chosen) + 1, height * raster.width), np.uint8)
                strip[:-1, raster.cells[own] - ends[0]] = chosen[:, own]
                strip[-1, raster.cells[own] - ends[0]] = 255
                file.write(strip[:-1].reshape(-1, height, raster.width), window=window)
                file.write_mask(strip[-1].reshape(height, -1), window=window)
        return bytes(memory.read())
