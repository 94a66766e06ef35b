"""Rasters as features of polygons, as a population, and in other formats."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import shapely
from shapely import Point, box
from test_maps import X, Y, homes, layer, raster, save, sites, written

import subcover as sc


@pytest.mark.parametrize("seed", range(5))
def test_a_polygon_holds_the_part_of_each_cell_that_it_covers(tmp_path, seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(0, 9, (2, 6, 7))
    hulls = shapely.convex_hull(
        shapely.multipoints(rng.uniform([-200, -800], [900, 200], (6, 4, 2)))
    )
    shapes = [
        *shapely.difference(hulls, box(210, -340, 330, -220)),
        box(100, -300, 300, 0),
        box(5, -9, 8, -2),
    ]
    units = layer(shapes, id=list("abcdefgh"))
    features = raster(tmp_path / "f.tif", values)
    problem = sc.read(sets=units, elements=features, requirement="30%", cells="amounts")
    row, column = np.mgrid[:6, :7] * 100
    cells = shapely.box(column, -row - 100, column + 100, -row)
    for shape, held in zip(shapes, written(problem, tmp_path)["sets"].values(), strict=True):
        sums = (values * shapely.area(shapely.intersection(cells, shape)) / 1e4).sum(axis=(1, 2))
        assert [dict(held).get(band, 0) for band in "12"] == pytest.approx(sums, abs=1e-6)


@pytest.mark.parametrize("crs", [32633, 4326])
def test_a_population_grid_is_the_demand(command, crs):
    people = raster("pop.tif", [[10, 0, 30, -9, 60]], corner=(X - 50, Y + 50))
    save(layer([Point(100, 0), Point(450, 0)], crs, id=["west", "east"]), "s.gpkg")
    words = ["--sets", "s.gpkg", "--elements", people, "--radius", "120m", "--budget", 1]
    ran = command("solve", *words, "--json", "--strict", "--output", "p.gpkg", "--report", "r.html")
    assert (ran.data["selected"], ran.data["coverage"]) == (["east"], pytest.approx(0.6))


def test_each_species_has_its_raster_and_its_target(command, write):
    Path("species").mkdir()
    raster("species/heron.tif", [[4, 4, 0]]), raster("species/otter.tif", [[0, 1, 9]])
    write("needs.csv", "species,target\nheron,100%\n")
    words = [
        "solve",
        "--sets",
        raster("c.tif", [[1, 2, 4]]),
        "--elements",
        "species",
        "--requirements",
        "needs.csv",
    ]
    assert "no requirement for 'otter'" in command(*words).err
    costs = [
        command(*words, "--requirement", share, "--json", "--strict").data["cost"]
        for share in ("10%", "50%")
    ]
    assert costs == [3, 7]
    write("needs.csv", "species,target\nherron,1\n")
    assert "Did you mean 'heron'" in command(*words).err


@pytest.mark.parametrize(("driver", "name"), [("AAIGrid", "c.asc"), ("HFA", "c.img")])
def test_other_raster_formats_read_alike(command, driver, name):
    rasterio.shutil.copy(raster("whole.tif", [[3, -9, 2]]), name, driver=driver)
    words = ["--sets", name, "--elements", raster("f.tif", [[1, 9, 1]]), "--requirement", 1]
    assert command("solve", *words, "--json", "--strict").data["selected"] == ["2"]


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_world_file_places_a_raster(command, write):
    with rasterio.open("pop.tif", "w", "GTiff", 2, 1, 1, dtype="uint8") as file:
        file.write(np.array([[[7, 3]]], "uint8"))
    write("pop.tfw", f"5000\n0\n0\n-5000\n{X}\n{Y}\n")
    write("pop.prj", sites().crs.to_wkt("WKT1_ESRI"))
    words = [
        "--sets",
        save(sites(4326), "s.gpkg"),
        "--elements",
        "pop.tif",
        "--radius",
        "10m",
        "--budget",
        2,
    ]
    assert command("solve", *words, "--json", "--strict").data["coverage"] == pytest.approx(0.7)


def test_layers_in_other_formats_and_systems_are_joined(command, write):
    save(sites(3857)[:1], "new.fgb")
    old = sites(4326).geometry[1]
    point = f"<Point><coordinates>{old.x},{old.y},0</coordinates></Point>"
    mark = f"<Placemark><name>old</name>{point}</Placemark>"
    write("old.kml", f"<kml><Document>{mark}<NetworkLink/></Document></kml>")
    words = ["--sets", "new.fgb", "--existing", "old.kml", "--elements", save(homes(), "b.gpkg")]
    ran = command("solve", *words, "--radius", "2km", "--json")
    assert (ran.data["selected"], ran.data["cost"]) == (["near", "old"], 2)
    assert "are not opened" in ran.err
