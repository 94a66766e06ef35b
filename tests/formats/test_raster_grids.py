"""Rasters past 180 degrees, on grids that differ, as places under catchments and as columns."""

import geopandas as gp
import numpy as np
import pytest
from shapely import Point, box
from test_maps import X, Y, layer, raster, save, written

import subcover as sc

PEOPLE = [[10, 10, 1, 1], [10, 10, 1, 1], [5, 5, 20, 20], [5, 5, 0, 0]]


def amounts(tmp_path, sets, elements):
    problem = sc.read(sets=sets, elements=elements, requirement="1%", cells="amounts")
    return {id_: dict(held).get("1", 0) for id_, held in written(problem, tmp_path)["sets"].items()}


def in_degrees(shapes):
    return gp.GeoDataFrame({"id": list("abcd")[: len(shapes)]}, geometry=shapes, crs=4326)


@pytest.mark.parametrize("west", [-180, 0, -360])
def test_a_grid_may_count_longitudes_from_any_meridian(tmp_path, west):
    values = (np.arange(west, west + 360, 10) % 360 + 10)[None]  # each cell's eastern edge
    world = raster(tmp_path / "w.tif", values, 4326, (west, 10), 10)
    spans = [(-170, -160), (-10, 10), (170, 190), (250, 260)]
    found = amounts(tmp_path, in_degrees([box(a, 0, b, 10) for a, b in spans]), world)
    assert list(found.values()) == pytest.approx([200, 370, 370, 260])


def test_a_projected_polygon_across_the_date_line_holds_both_sides(tmp_path):
    units = in_degrees([box(179, -18, 181, -17).segmentize(0.01)]).to_crs(32760)
    world = raster(tmp_path / "w.tif", np.ones((1, 360)), 4326, (-180, -17), 1)
    assert amounts(tmp_path, units, world) == {"a": pytest.approx(2, rel=1e-3)}


def test_cells_across_the_date_line_hold_both_sides_or_are_refused(tmp_path):
    costs = raster(tmp_path / "c.tif", np.ones((4, 4)), 32760, (610_000, 8_200_000), 100_000)
    values = np.zeros((1, 3600))
    values[0, [0, -1]] = 3, 4
    world = raster(tmp_path / "w.tif", values, 4326, (-180, -17), 0.1)
    assert sum(amounts(tmp_path, costs, world).values()) == pytest.approx(7)
    flat = raster(tmp_path / "m.tif", np.ones((2, 4)), 3857, (-2e7, 1e7), 1e7)
    with pytest.raises(sc.InputError, match="across the edge"):
        amounts(tmp_path, costs, flat)


def test_masks_and_places_past_180_meet_layers_in_the_west(tmp_path):
    grid = raster(tmp_path / "g.tif", [[1, 3]], 4326, (204, 20), 1)
    east = in_degrees([box(-155, 19, -154, 20)])
    assert sc.solve(sc.read(sets=grid, elements=grid, requirement=1, forced=east)).cost == 3
    assert sc.check(sc.read(sets=east, elements=grid, cells="places"), ["a"]).coverage == 0.75
    points = in_degrees([Point(-154.5, 19.5), Point(-150, 19.5)])
    problem = sc.read(sets=points, elements=points, radius="1km", forced=grid, target=0.1)
    assert sc.solve(problem).selected == ["a"]


@pytest.mark.parametrize(("size", "shift"), [(50, 0), (300, 0), (100, 30), (70, -45)])
def test_another_grid_is_shared_out_by_area(tmp_path, size, shift):
    values = np.random.default_rng(size).integers(1, 9, (5, 6))
    features = raster(tmp_path / "f.tif", values, corner=(X + shift, Y - shift), size=size)
    found = amounts(tmp_path, raster(tmp_path / "c.tif", np.ones((3, 4))), features)

    def parts(units, cells):
        low, own = np.arange(units)[:, None] * 100, shift + np.arange(cells) * size
        return np.maximum(np.minimum(low + 100, own + size) - np.maximum(low, own), 0) / size

    assert list(found.values()) == pytest.approx((parts(3, 5) @ values @ parts(4, 6).T).ravel())


def test_the_total_is_kept_across_systems(tmp_path):
    values = np.random.default_rng(0).integers(0, 99, (30, 40))
    features = raster(tmp_path / "f.tif", values, 4326, (15.01, 59.52), 0.001)
    costs = raster(tmp_path / "c.tif", np.ones((20, 20)), size=330)
    assert sum(amounts(tmp_path, costs, features).values()) == pytest.approx(values.sum(), rel=1e-8)


def test_ninths_of_a_coarse_cell_meet_a_requirement_exactly(tmp_path):
    costs, coarse = raster(tmp_path / "c.tif", np.ones((3, 3))), tmp_path / "f.tif"
    problem = sc.read(sets=costs, elements=raster(coarse, [[90]], size=300), requirement=30)
    assert sc.solve(problem).cost == 3


def test_finer_amounts_and_a_second_raster_to_limit(command):
    land = raster("land.tif", [[1, 2], [3, 4]], size=200)
    words = ["solve", "--sets", land, "--elements", raster("pop.tif", PEOPLE), "--json"]
    assert command(*words, "--requirement", 80, "--strict").data["cost"] == 5
    words += ["--sets", raster("area.tif", [[9, 1], [1, 1]], size=200), "--requirement", 40]
    assert command(*words, "--limit", "area<=5", "--strict").data["cost"] == 4
    assert "not used" in command(*words).err
    assert "'area'" in command(*words, "--limit", "aera<=5").err
    command("inspect", *words[1:], "--limit", "area<=5", "--save", "study.toml")
    assert command("solve", "study.toml", "--json", "--strict").data["cost"] == 4
    raster("area.tif", [[-9, 1], [1, 1]], size=200)
    ran = command(*words, "--limit", "area<=5")
    assert (ran.data["cost"], "no value for 1 cell" in ran.err) == (1, True)


def test_what_lies_outside_the_units_is_told(command):
    words = ["--sets", raster("c.tif", [[1]], size=200), "--elements", raster("f.tif", PEOPLE)]
    notes = command("solve", *words, "--requirement", 1, "--json").data["input_notes"]
    assert "Of its 104, 64 lies in no cell" in " ".join(notes)


def test_a_mask_on_another_grid_is_read_at_the_centres(tmp_path):
    costs = raster(tmp_path / "c.tif", [[1, 2, 4, 8]])
    mask = raster(tmp_path / "m.tif", [[0, 1]], size=200)
    assert sc.solve(sc.read(sets=costs, elements=costs, requirement=1, forced=mask)).cost == 12


@pytest.mark.parametrize("crs", [32633, 4326])
def test_catchments_over_a_population_grid(command, crs):
    shapes = [(0, -300, 200, 0), (0, -200, 400, 0), (200, -400, 400, -200), (0, -400, 200, -200)]
    catchments = save(layer([box(*one) for one in shapes], crs, id=list("ABCD")), "c.gpkg")
    words = ["--sets", catchments, "--elements", raster("pop.tif", PEOPLE), "--budget", 2]
    files = ["--output", "p.gpkg", "--report", "r.html"]
    answer = command("solve", *words, "--cells", "places", *files, "--json", "--strict").data
    assert (answer["selected"], answer["coverage"]) == (["A", "C"], pytest.approx(90 / 104))
    command("inspect", *words, "--cells", "places", "--save", "study.toml")
    assert command("solve", "study.toml", "--json").data["coverage"] == answer["coverage"]
    for more in ([], ["--requirement", "90%"]):
        assert "--cells places" in " ".join(
            command("solve", *words, *more, "--json").data["warnings"]
        )


def test_cells_is_refused_where_it_would_do_nothing(tmp_path):
    grid, points = raster(tmp_path / "g.tif", [[1]]), layer([Point(0, 0)], id=["a"])
    for keywords in (
        {"sets": grid, "elements": grid, "cells": "places"},
        {"sets": points, "elements": grid, "radius": "1km", "cells": "amounts"},
        {"sets": points, "elements": points, "radius": "1km", "cells": "places"},
        {"sets": points, "elements": grid, "radius": "1km", "cells": "people"},
    ):
        with pytest.raises(sc.InputError, match="--cells"):
            sc.read(**keywords)
