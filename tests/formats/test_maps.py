"""Layers and rasters, against lengths and areas that are known without them."""

import json
import sys
import zipfile
from pathlib import Path

import geopandas as gp
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from shapely import Point, box
from truth import shared

import subcover as sc

UTM, X, Y = 32633, 500_000, 6_600_000  # at 59.5 degrees north, where Mercator doubles lengths
SYSTEMS = [UTM, 4326, 3857, "+proj=utm +zone=33 +datum=WGS84 +units=us-ft"]


def layer(shapes, crs=UTM, **columns):
    moved = [
        shape and shapely.transform(shape, lambda xy: xy + np.array([X, Y])) for shape in shapes
    ]
    return gp.GeoDataFrame(columns, geometry=moved, crs=UTM).to_crs(crs)


def sites(crs=UTM):
    points = [Point(0, 0), Point(5000, 0)]
    return layer(points, crs, id=["near", "far"], cost=[2, 1], region=["N", "S"])


def homes(crs=UTM):
    points = [Point(980, 0), Point(0, -1020), Point(5000, 500)]
    return layer(points, crs, id=["in", "out", "other"], population=[5, 3, 1])


def squares(crs=UTM, gap=0.0):
    """Two squares of 1 km side by side."""
    shapes = [box(0, 0, 1000, 1000), box(1000 + gap, gap, 2000, 1000)]
    return layer(shapes, crs, id=["a", "b"], cost=[0, 0])


def written(problem, tmp_path):
    sc.write(problem, tmp_path / "p.json")
    return json.loads((tmp_path / "p.json").read_text())


def raster(path, values, crs=UTM, corner=(X, Y), size=100):
    values = np.array(values, "float32", ndmin=3)
    transform = rasterio.Affine(size, 0, corner[0], 0, -size, corner[1])
    profile = dict(zip(("count", "height", "width"), values.shape, strict=True))
    with rasterio.open(
        path, "w", "GTiff", **profile, dtype="float32", crs=crs, transform=transform, nodata=-9
    ) as file:
        file.write(values)
    return path


@pytest.mark.parametrize("first", SYSTEMS)
@pytest.mark.parametrize("second", SYSTEMS[1:3])
def test_a_radius_is_in_true_metres(tmp_path, first, second):
    problem = sc.read(sets=sites(first), elements=homes(second), radius="1km")
    assert written(problem, tmp_path)["sets"] == {"near": ["in"], "far": ["other"]}


@pytest.mark.parametrize("crs", SYSTEMS)
@pytest.mark.parametrize("gap", [0, 0.4, -0.4])
def test_areas_and_outlines_are_in_true_metres(tmp_path, crs, gap):
    parts = [box(500, 0, 1500, 400), box(0, 900, 100, 1000)]
    features = layer(parts, 4326, habitat=["heath", "heath"])
    problem = sc.read(sets=squares(crs, gap), elements=features, requirement="99%", blm=1)
    amounts = written(problem, tmp_path)["sets"]
    assert amounts["a"] == {"heath": pytest.approx(210_000, rel=0.005)}
    assert sc.check(problem, ["a"]).cost == pytest.approx(4000, rel=0.005)
    assert sc.solve(problem).boundary_length == pytest.approx(6000, rel=0.005)


def test_the_date_line_is_no_edge():
    units = gp.GeoDataFrame(
        {"id": ["w", "e"], "cost": 0},
        geometry=[box(179.99, 0, 180, 0.01), box(-180, 0, -179.99, 0.01)],
        crs=4326,
    )
    nests = gp.GeoDataFrame(geometry=[Point(179.995, 0.005), Point(-179.995, 0.005)], crs=4326)
    result = sc.solve(sc.read(sets=units, elements=nests, blm=1))
    assert result.boundary_length == pytest.approx(4 * 1113.2 + 2 * 1105.7, rel=1e-3)
    assert sc.solve(sc.read(sets=nests, elements=nests, radius="1.2km")).cost == 1


def test_a_point_on_an_edge_is_inside_and_odd_shapes_are_named(tmp_path):
    bow_tie = shapely.Polygon([(0, 0), (1000, 1000), (1000, 0), (0, 1000)])
    units = layer([bow_tie, box(1000, 0, 2000, 1000), None], id=["tie", "square", "void"])
    points = layer([Point(100, 500), Point(1000, 500), Point(500, 100)], id=["x", "edge", "z"])
    with pytest.warns(sc.InputWarning, match="no usable shape for 'void'"):
        problem = sc.read(sets=units, elements=points)
    assert written(problem, tmp_path)["sets"] == {
        "tie": ["x", "edge"],
        "square": ["edge"],
        "void": [],
    }


def save(frame, name):
    if name.endswith(".csv"):
        texts = "SRID=32633;" + frame.geometry.to_wkt()
        pd.DataFrame(frame.drop(columns="geometry")).assign(wkt=texts).to_csv(name, index=False)
    elif name.endswith(".parquet"):
        import polars as pl

        about = {"encoding": "WKB", "crs": frame.crs.to_json_dict()}
        described = json.dumps({"primary_column": "geometry", "columns": {"geometry": about}})
        pl.DataFrame(frame.to_wkb().to_dict("list")).write_parquet(
            name, metadata={"geo": described}
        )
    elif name.endswith(".zip"):
        frame.to_file("inner.shp")
        with zipfile.ZipFile(name, "w") as archive:
            for part in Path().glob("inner.*"):
                archive.write(part, f"folder/{part}")
    else:
        frame.to_file(name)
    return name


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "csv", "parquet", "zip"])
def test_every_format_reads_alike(command, ending):
    files = ["--sets", save(sites(), f"a.{ending}"), "--elements", save(homes(), f"b.{ending}")]
    ran = command("solve", *files, "--radius", "1km", "--budget", 2, "--json", "--strict")
    assert (ran.data["selected"], ran.data["coverage"]) == (["near"], pytest.approx(5 / 9))


def test_blank_rows_and_a_broken_shape_in_a_wkt_column(command, write):
    rows = 'id,wkt\n\na,"POINT (0 0)"\n,\nb,"POINT (9 0)"\n\n'
    words = ["solve", "--sets", "t.csv", "--elements", "t.csv", "--radius", 1, "--json"]
    write("t.csv", rows)
    assert command(*words).data["selected"] == ["a", "b"]
    write("t.csv", rows.replace("POINT (0", "PIONT (0"))
    assert "row 3, column 'wkt'" in command(*words).err


def test_missing_parts_and_layers(command):
    files = ["--sets", save(sites(), "a.shp"), "--elements", save(homes(), "b.shp")]
    Path("a.shx").unlink()
    Path("b.prj").unlink()
    ran = command("solve", *files, "--radius", "1km", "--budget", 2, "--json")
    assert ran.data["selected"] == ["near"]
    assert ".prj" in ran.data["warnings"][0]
    sites().to_file("all.gpkg", layer="depots")
    homes().to_file("all.gpkg", layer="homes")
    words = ["solve", "--elements", "all.gpkg:homes", "--radius", "2km", "--sets"]
    assert command(*words, "all.gpkg:depots").code == 0
    assert "all.gpkg:depots holds what can be chosen" in command(*words, "all.gpkg").out


@pytest.mark.parametrize("ending", ["gpkg", "geojson"])
def test_output_layers_are_in_the_inputs_system_and_read_back(command, ending):
    files = ["--sets", save(sites(3857), "a.gpkg"), "--elements", save(homes(3857), "b.gpkg")]
    files += ["--radius", "1km", "--target", "60%"]
    assert command("solve", *files, "--output", f"plan.{ending}").code == 0
    assert command("check", *files, f"plan.{ending}").code == 0
    names = ["selected", "elements"] if ending == "gpkg" else [None]
    rows = pd.concat([gp.read_file(f"plan.{ending}", layer=name) for name in names]).set_index("id")
    assert rows.crs.to_epsg() == 3857
    assert rows.geometry["near"].distance(sites(3857).geometry[0]) < 1e-6
    assert rows.loc["near", ["group", "profit reached", "profit lost without"]].tolist() == [
        "N",
        5,
        5,
    ]
    assert rows.loc["out", "nearest set"] == "near"
    assert rows.loc["out", "distance (km)"] == pytest.approx(1.02, rel=0.005)


def test_rasters_with_masks_and_no_data(command):
    costs = raster("cost.tif", [[1, 5, -9], [9, 1, 1]])
    features = raster("features.tif", [[[1, 1, 50], [-9, 0, 2]]])
    save(layer([box(0, -200, 100, -100)]), "keep.gpkg")
    masks = ["--forced", "keep.gpkg", "--forbidden", raster("out.tif", [[0, 0, 0], [0, 0, 1]])]
    words = ["--sets", costs, "--elements", features, "--requirement", "50%", "--blm", 0.01, *masks]
    ran = command("solve", *words, "--output", "plan.tif", "--report", "plan.html", "--json")
    assert ran.data["cost"] == pytest.approx(1 + 5 + 9 + 8)
    with rasterio.open("plan.tif") as plan:
        assert plan.read(1).tolist() == [[1, 1, 0], [1, 0, 0]]
        assert (plan.crs.to_epsg(), plan.transform.c) == (UTM, X)
    assert command("check", *words, "plan.tif").code == 0


def test_a_layer_cannot_point_elsewhere(command, write):
    save(homes(), "b.gpkg")
    link = {"type": "link", "properties": {"href": "system.wkt", "type": "ogcwkt"}}
    write("linked.geojson", json.loads(sites().to_json()) | {"crs": link})
    source = '<OGRVRTLayer name="b"><SrcDataSource>b.gpkg</SrcDataSource></OGRVRTLayer>'
    write("virtual.gpkg", f"<OGRVRTDataSource>{source}</OGRVRTDataSource>")
    for name in ("linked.geojson", "virtual.gpkg", "/vsimem/b.gpkg"):
        assert command("solve", "--sets", name, "--elements", "b.gpkg", "--radius", "1km").code == 2


def test_without_the_extra_a_map_gets_the_install_command(command, monkeypatch):
    save(sites(), "a.shp")
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    ran = command("solve", "--sets", "a.shp", "--elements", "a.shp", "--radius", "1km")
    assert ran.code == 2
    assert "pip install 'subcover[gis]'" in ran.err.replace('"', "'")


def test_the_pair_limit_holds_for_layers(monkeypatch):
    monkeypatch.setenv("SUBCOVER_MAX_PAIRS", "3")
    with pytest.raises(sc.InputError, match="SUBCOVER_MAX_PAIRS"):
        sc.read(sets=layer([box(-9e3, -9e3, 9e3, 9e3)] * 2), elements=homes())


def test_published_answers():
    york = sc.read(
        sets=shared("data/york/york_facility_subset_1821.shp"),
        elements=shared("data/york/york_crime_subset_591.shp"),
        radius="200m",
    )
    assert sc.solve(york).cost == 23
    utah = sc.read(
        sets=shared("data/utah/facility_service_areas.shp"),
        elements=shared("data/utah/demand_point.shp"),
    )
    assert sc.solve(utah, budget=5).coverage == pytest.approx(0.52797, abs=1e-5)


def test_tasmanias_locked_in_outline():
    units = gp.read_file(shared("data/marxan_projects/tasmania/pulayer/pulayer.shp"))
    table = pd.read_csv(
        shared("data/marxan_projects/tasmania/input/pu.dat"), sep=None, engine="python"
    )
    bare = gp.GeoDataFrame({"id": units["PU_ID"].astype(int), "cost": 0}, geometry=units.geometry)
    problem = sc.read(sets=bare, elements=gp.GeoDataFrame(geometry=units.centroid[:1]), blm=0.001)
    locked = table["id"][table["status"] == 2].tolist()
    assert sc.check(problem, locked).cost == pytest.approx(2174, abs=1)
