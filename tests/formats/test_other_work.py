"""What people keep in their files is kept, and what we write suits their other programs."""

import http.server
import json
import os
import sqlite3
import threading
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import geopandas as gp
import numpy as np
import openpyxl
import pyogrio
import pytest
import rasterio
import shapely
from rasterio.windows import Window
from shapely import Point, box
from test_maps import UTM, X, Y, homes, layer, raster, save, sites, squares

import subcover as sc


@pytest.fixture
def siting(command):
    files = ["--sets", save(sites(), "a.gpkg"), "--elements", save(homes(), "b.gpkg")]
    return [*files, "--radius", "2km"]


def names(path):
    return set(pyogrio.list_layers(path)[:, 0]) - {"layer_styles"}


def test_only_our_layers_are_replaced_also_while_the_file_is_open(command, siting):
    homes().to_file("mine.gpkg", layer="roads")
    with closing(sqlite3.connect("mine.gpkg", isolation_level=None)) as gis:
        gis.execute("pragma journal_mode = wal")
        gis.execute("create table remarks as select 'saved a moment ago'")
        assert command("curve", *siting, "--output", "mine.gpkg").code == 0
        for target, count in (("100%", 2), ("50%", 1)):
            assert command("solve", *siting, "--target", target, "--output", "mine.gpkg").code == 0
            assert gis.execute("select count(*) from selected").fetchone() == (count,)
        assert gis.execute("select * from remarks").fetchall() == [("saved a moment ago",)]
        assert gis.execute("pragma integrity_check").fetchone() == ("ok",)
    assert names("mine.gpkg") - {"remarks"} == {"roads", "selected", "elements"}
    assert gp.read_file("mine.gpkg", layer="roads")["population"].tolist() == [5, 3, 1]


def test_a_layer_or_sheet_of_the_users_is_not_replaced(command, siting):
    homes().to_file("mine.gpkg", layer="Elements")
    assert command("solve", *siting, "--output", "mine.xlsx").code == 0
    assert command("curve", *siting, "--output", "mine.xlsx").code == 0
    book = openpyxl.load_workbook("mine.xlsx")
    book.create_sheet("My notes").append(["keep"])
    book.save("mine.xlsx")
    for name, part in (("mine.gpkg", "'elements'"), ("mine.xlsx", "'My notes'")):
        before, ran = Path(name).read_bytes(), command("solve", *siting, "--output", name)
        assert (ran.code, part in ran.err, Path(name).read_bytes()) == (2, True, before)


def test_no_input_is_an_output(command, write):
    pairs = write("t/coverage.csv", "set,element\nA,x\n")
    assert "is an input" in command("solve", "t", "--output", pairs).err
    with pytest.raises(sc.InputError, match="is an input"):
        sc.solve(sc.read("t"), output=pairs)
    assert pairs.read_text() == "set,element\nA,x\n"
    sc.write(sc.read("t"), "p.json")
    sc.write(sc.read("p.json", target=0.5), "p.json")
    assert json.loads(Path("p.json").read_text())["target"] == 0.5


def test_edits_in_the_write_ahead_log_are_read(command, siting):
    with closing(sqlite3.connect("a.gpkg", isolation_level=None)) as gis:
        gis.execute("pragma journal_mode = wal")
        for (trigger,) in gis.execute(
            "select name from sqlite_master where type = 'trigger'"
        ).fetchall():
            gis.execute(f"drop trigger {trigger}")  # they call functions of GDAL's
        gis.execute("update a set cost = 70 where id = 'far'")
        assert command("solve", *siting, "--json").data["cost"] == 72


def test_no_grid_is_fetched(spawn, tmp_path):
    asked = []

    class Refusing(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    place = gp.GeoDataFrame({"id": ["a"]}, geometry=[Point(460_000, 452_000)], crs=27700)
    place.to_file(tmp_path / "a.gpkg")
    gp.GeoDataFrame(geometry=[Point(-1.087, 53.961)], crs=4326).to_file(tmp_path / "b.gpkg")
    with http.server.HTTPServer(("127.0.0.1", 0), Refusing) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        online = {
            "PROJ_NETWORK": "ON",
            "PROJ_NETWORK_ENDPOINT": f"http://127.0.0.1:{server.server_port}",
            "PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path),
            "no_proxy": "127.0.0.1",
        }
        words = [
            "--sets",
            "a.gpkg",
            "--elements",
            "b.gpkg",
            "--radius",
            "1km",
            "--report",
            "r.html",
        ]
        process = spawn("solve", *words, env=os.environ | online)
        process.communicate()
        server.shutdown()
    assert (process.returncode, asked) == (0, [])


@pytest.mark.parametrize(("ids", "kind"), [([10, 20], int), (["10", "20"], str)])
@pytest.mark.parametrize("ending", ["gpkg", "geojson", "shp"])
def test_a_layer_joins_back_and_has_a_style(command, ending, ids, kind):
    files = ["--sets", save(sites().assign(id=ids), f"a.{ending}")]
    files += ["--elements", save(homes().drop(columns="id"), f"b.{ending}")]
    assert command("solve", *files, "--radius", "2km", "--output", "p.gpkg").code == 0
    assert gp.read_file("p.gpkg", layer="selected")["id"].tolist() == list(map(kind, ids))
    fids = gp.read_file(f"b.{ending}", fid_as_index=True).index.tolist()
    assert gp.read_file("p.gpkg", layer="elements")["feature id"].tolist() == fids
    styles = gp.read_file("p.gpkg", layer="layer_styles").set_index("f_table_name")["styleQML"]
    shown = {
        one.get("value") for one in ElementTree.fromstring(styles["elements"]).iter("category")
    }
    assert shown == {"covered", "partly covered", "missed"}


def test_geojson_winds_rightly_and_names_its_system(command):
    clockwise = squares().set_geometry(squares().orient_polygons(exterior_cw=True))
    nest = save(layer([Point(5, 5)]), "b.gpkg")
    ran = command(
        "solve", "--sets", save(clockwise, "a.gpkg"), "--elements", nest, "--output", "p.geojson"
    )
    ring = json.loads(Path("p.geojson").read_text())["features"][0]["geometry"]["coordinates"][0]
    assert shapely.LinearRing(ring).is_ccw and "UTM zone 33N" in ran.out


def test_a_geotiff_shows_its_choice_and_hides_the_rest(command):
    words = ["--sets", raster("c.tif", [[1, 5, -9]]), "--elements", raster("f.tif", [[1, 1, 1]])]
    assert command("solve", *words, "--requirement", 1, "--output", "p.tif").code == 0
    with rasterio.open("p.tif") as plan:
        assert plan.read(1, masked=True).tolist() == [[1, 0, None]]
        assert plan.nodata is not None and plan.colormap(1)[1] != plan.colormap(1)[0]


def test_a_raster_takes_memory_by_its_cells_with_data(command, monkeypatch):
    monkeypatch.setenv("SUBCOVER_MAX_BYTES", "1000000")
    profile = {"crs": UTM, "transform": rasterio.Affine(10, 0, X, 0, -10, Y), "nodata": 0}
    with rasterio.open(
        "c.tif", "w", "GTiff", 4000, 4000, 1, dtype="uint8", compress="deflate", **profile
    ) as file:
        file.write(np.ones((1, 4, 4), "uint8"), window=Window(3996, 2094, 4, 4))
    words = ["--sets", "c.tif", "--elements", "c.tif", "--requirement", 16, "--blm", 1]
    assert command("solve", *words, "--output", "p.tif", "--json").data["cost"] == 16 + 160
    assert command("check", *words, "p.tif").code == 0


def test_the_fourth_band_is_a_feature_like_the_others(tmp_path):
    costs = raster(tmp_path / "c.tif", [[1, 1]])
    with rasterio.open(costs) as like:
        profile = like.profile | {"count": 4, "dtype": "uint8", "nodata": None}
    with rasterio.open(tmp_path / "f.tif", "w", **profile) as file:
        file.write(np.array([[[1, 0]]] * 3 + [[[0, 1]]], "uint8"))
    assert sc.solve(sc.read(sets=costs, elements=tmp_path / "f.tif", requirement=1)).cost == 2


def test_too_many_overlaps_or_conflicts_are_refused_by_their_cause():
    heap = layer([box(0, 0, 9, 9)] * 5000)
    with pytest.raises(sc.InputError, match=r"lie over one another.*SUBCOVER_MAX_OVERLAPS"):
        sc.read(sets=heap, elements=heap)
    crowd = layer([Point(at, 0) for at in range(5000)])
    with pytest.raises(sc.InputError, match=r"^--spacing 50km .* 12,497,500 conflicts"):
        sc.read(sets=crowd, elements=homes(), radius="1km", spacing="50km")
