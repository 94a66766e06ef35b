"""Rasters in and out, a strip of rows at a time, so that memory goes by the cells with data."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import rasterio
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.windows import Window

from subcover._base.arrays import Array, Floats, Indices, Mask
from subcover._base.errors import InputError, located
from subcover._base.host import in_batches
from subcover._base.remarks import Remarks
from subcover._base.size_limits import BYTES, CELLS
from subcover._base.tolerances import LARGEST_NUMBER
from subcover._files.map_kinds import MapFile
from subcover._files.source import damage_explained
from subcover._present.colours import rgb, zone_colours
from subcover._problem.layers import Layer, Raster

from .plane import converted
from .sidecars import Placed, with_sidecars

CELLS_PER_STRIP = 1 << 23
NO_DATA, COLOURS = 255, {0: (228, 228, 222, 255), 1: (46, 158, 91, 255)}
ALIGNED = 1e-3  # of a cell, at the grid's corners


class Filled(NamedTuple):
    cells: Indices  # counted row by row from 0
    values: Floats


class Bands:
    """An open raster. A band of transparency is a mask on the others, and is not counted."""

    def __init__(self, placed: Placed, place: str) -> None:
        self.dataset, self.crs, transform, self._remarks = placed
        dataset, self.place = self.dataset, place
        self.grid = Raster(transform, dataset.height, dataset.width, np.zeros(0, np.int64))
        CELLS.check(dataset.height * dataset.width * dataset.count, "the raster has")
        self._alpha = self._transparency()
        self._bands = [band for band in range(dataset.count) if band != self._alpha]

    def __len__(self) -> int:
        return len(self._bands)

    def _strips(self) -> Iterator[Window]:
        dataset = self.dataset
        block, width = dataset.block_shapes[0][0], dataset.width
        rows = max(1, CELLS_PER_STRIP // (width * dataset.count))
        rows = rows // block * block or rows
        for strip in in_batches(f"Reading {self.place}", dataset.height, rows):
            yield Window(0, strip.start, width, min(rows, dataset.height - strip.start))

    def _transparency(self) -> int | None:
        """GDAL tags the fourth of four bands of bytes as alpha unasked, so its values decide."""
        dataset = self.dataset
        if dataset.count == 1 or ColorInterp.alpha not in dataset.colorinterp:
            return None
        band: int = dataset.colorinterp.index(ColorInterp.alpha)
        if dataset.dtypes != ("uint8",) * 4:
            self._remarks.note(f"Band {band + 1} of {self.place} marks the cells with no data.")
            return band
        counts = np.zeros(256, np.int64)
        for window in self._strips():
            counts += np.bincount(dataset.read(band + 1, window=window).ravel(), minlength=256)
        if counts[1:255].any() or not counts[255]:
            self._remarks.assume(
                f"The band of {self.place} that is tagged as transparency is one more feature."
            )
            return None
        self._remarks.warn(
            f"Band {band + 1} of {self.place} is tagged as alpha and holds just 0 and 255, so it is"
            " taken to mark the cells with no data. If it is a feature, save the raster with the"
            " option PHOTOMETRIC=MINISBLACK."
        )
        return band

    def filled(self, has_zeros: bool) -> list[Filled]:
        """For each band the cells that have data."""
        dataset, count = self.dataset, 0
        found: list[list[Filled]] = [[] for _ in self._bands]
        for window in self._strips():
            strip = dataset.read(window=window).reshape(dataset.count, -1)
            is_opaque = True if self._alpha is None else strip[self._alpha] > 0
            for band, parts in zip(self._bands, found, strict=True):
                raw, scale, offset = strip[band], dataset.scales[band], dataset.offsets[band]
                is_kept = self._has_data(band, raw, window) & is_opaque
                cells = np.flatnonzero(is_kept if has_zeros or offset else is_kept & (raw != 0))
                BYTES.check(16 * (count := count + len(cells)), "the raster's values take at least")
                values = raw[cells].astype(np.float64) * scale + offset
                kept = has_zeros | (values != 0)
                parts.append(Filled(cells[kept] + window.row_off * dataset.width, values[kept]))
        return [Filled(*map(np.concatenate, zip(*parts, strict=True))) for parts in found]

    def whole(self, dtype: type) -> Array:
        """The one band, with NaN for no data."""
        self.require_one_band()
        dataset, [band] = self.dataset, self._bands
        values: Array = np.empty((dataset.height, dataset.width), dtype)
        for window in self._strips():
            strip = dataset.read(window=window).reshape(dataset.count, -1)
            has_data = self._has_data(band, strip[band], window)
            if self._alpha is not None:
                has_data &= strip[self._alpha] > 0
            own = values[window.toslices()].reshape(-1)
            own[:] = strip[band]
            own *= dataset.scales[band]
            own += dataset.offsets[band]
            own[~has_data] = np.nan
        return values

    def _has_data(self, band: int, raw: Array, window: Window) -> Mask:
        flags, has_data = self.dataset.mask_flag_enums[band], ~np.isnan(raw)
        if MaskFlags.alpha not in flags and MaskFlags.all_valid not in flags:
            has_data &= self.dataset.read_masks(band + 1, window=window).ravel() > 0
        # Where there is a mask too, GDAL leaves the no-data value out of it.
        if MaskFlags.nodata not in flags and (value := self.dataset.nodatavals[band]) is not None:
            has_data &= raw != value
        return has_data

    def names(self, file: str) -> list[str]:
        """`file` is what they start with, where there are several rasters."""
        own = [self.dataset.descriptions[band] for band in self._bands]
        if not all(own) or len(set(own)) < len(own):
            own = [str(band + 1) for band in self._bands]
        return [file] if file and len(own) == 1 else [f"{file} {one}".lstrip() for one in own]

    def tell(self, remarks: Remarks) -> None:
        remarks.extend(self._remarks)

    def refuse_odd(self, values: Floats, cells: Indices, band: int) -> None:
        for at in np.flatnonzero((values < 0) | (values > LARGEST_NUMBER))[:1]:
            row, column = divmod(int(cells[at]), self.grid.width)
            raise InputError(
                f"band {band + 1}, row {row + 1}, column {column + 1}: {values[at]:g} is not a "
                "finite number, zero or more. If it stands for no data, set it as the no-data "
                "value."
            )

    def require_one_band(self) -> None:
        if len(self) != 1:
            raise InputError(f"there are {len(self)} bands. Give a raster with just one.")

    def is_on(self, grid: Raster, crs: Any) -> bool:
        own, corners = self.grid, (np.array([0, grid.width, 0]), np.array([0, 0, grid.height]))
        error = ALIGNED * np.hypot(grid.transform[0], grid.transform[3])
        points = own.at(*corners)
        return bool(
            own[1:3] == grid[1:3]
            and np.abs(points - grid.at(*corners)).max() <= error
            and np.abs(converted(points, self.crs, crs) - points).max() <= error
        )

    def require_grid(self, grid: Raster, crs: Any) -> None:
        if not self.is_on(grid, crs):
            raise InputError(
                f"its grid ({_described(self.grid, self.crs)}) is not that of the units"
                f" ({_described(grid, crs)}). Give an answer that was made on their grid."
            )


def _described(grid: Raster, crs: Any) -> str:
    a, _, c, _, _, f = grid.transform
    system = f", {crs.name}" if crs else ""
    return f"{grid.width:,} by {grid.height:,} cells of {a:g} from {c:.10g}, {f:.10g}{system}"


@contextmanager
def opened(file: MapFile) -> Iterator[Bands]:
    with located(file.place), damage_explained("raster"), warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with with_sidecars(file) as placed:
            yield Bands(placed, file.place)


def geotiff(
    layer: Layer,
    selections: Sequence[Array | None],
    zones: Sequence[str] = (),
    counts: Array | None = None,
) -> bytes:
    """A band for each selection. Cells that are no sets hold 0 too, and are masked as no data.

    Where a run found no selection, its whole band is no data, since 0 would mean "not chosen".
    With zones a cell holds its zone's place among them, and the tags give their names. A last band
    holds any `counts` of how often each cell is chosen.
    """
    raster = layer.raster
    assert raster
    selections, blank = selections or [None], np.full(len(raster.cells), NO_DATA)
    selections = [*selections, *([] if counts is None else [np.minimum(counts, NO_DATA - 1)])]
    chosen = np.array([blank if one is None else one for one in selections], np.uint8)
    is_missing = np.array([one is None for one in selections])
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
            for band in np.flatnonzero(is_missing).tolist():
                file.set_band_description(band + 1, "no plan")
            if counts is not None:
                file.set_band_description(len(chosen), "times chosen")
            if len(chosen) == 1:
                colours = {at: (*rgb(one), 255) for at, one in enumerate(zone_colours(len(zones)))}
                file.write_colormap(1, colours or COLOURS)
            for top in range(0, raster.height, rows):
                window = Window(0, top, raster.width, height := min(rows, raster.height - top))
                ends = np.array([top, top + height]) * raster.width
                own = slice(*np.searchsorted(raster.cells, ends))
                strip = np.zeros((len(chosen) + 1, height * raster.width), np.uint8)
                strip[:-1, raster.cells[own] - ends[0]] = chosen[:, own]
                strip[:-1][is_missing] = NO_DATA
                strip[-1, raster.cells[own] - ends[0]] = 0 if is_missing.all() else 255
                file.write(strip[:-1].reshape(-1, height, raster.width), window=window)
                file.write_mask(strip[-1].reshape(height, -1), window=window)
        return bytes(memory.read())


def geotiff_of_figures(layer: Layer, bands: Mapping[str, Floats]) -> bytes:
    """Each band has its name, and a figure for each of the layer's cells. NaN is no data."""
    raster = layer.raster
    assert raster
    place = {
        "crs": layer.crs and layer.crs.to_wkt(),
        "transform": rasterio.Affine(*raster.transform),
    }
    size, rows = (raster.width, raster.height, len(bands)), max(1, CELLS_PER_STRIP // raster.width)
    with rasterio.MemoryFile() as memory, warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with memory.open(
            "GTiff",
            *size,
            dtype="float32",
            nodata=np.nan,
            compress="deflate",
            interleave="band",
            **place,
        ) as file:
            for band, (name, values) in enumerate(bands.items(), 1):
                file.set_band_description(band, name)
                for top in range(0, raster.height, rows):
                    strip = np.full(
                        (min(rows, raster.height - top), raster.width), np.nan, np.float32
                    )
                    first = top * raster.width
                    own = slice(*np.searchsorted(raster.cells, [first, first + strip.size]))
                    strip.flat[raster.cells[own] - first] = values[own]
                    file.write(strip, band, Window(0, top, raster.width, len(strip)))
        return bytes(memory.read())
