"""What the files say when there is no room, no plan, no place or nobody served."""

import errno
import re
import sqlite3
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import geopandas as gp
import numpy as np
import pandas as pd
import pytest
import rasterio
from shapely import box
from test_maps import homes, raster, save, sites

import subcover as sc


@contextmanager
def room_for(size):
    """Python ignores SIGXFSZ, so a longer file fails as on a full disk."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def elements_in(workbook):
    return pd.read_excel(workbook, "elements", engine="openpyxl")


def on_cells(requirement):
    files = [
        "--sets",
        raster("c.tif", [[1, 2]]),
        "--elements",
        raster("f.tif", [[[1, 1]], [[5, 5]]]),
    ]
    return ["solve", *files, "--requirement", requirement, "--json"]


@pytest.mark.parametrize("ending", "json csv xlsx txt sol gpkg geojson tif html".split())
def test_with_a_full_disk_the_answer_is_still_printed(command, ending):
    words = [*on_cells(2), "--report" if ending == "html" else "--output", f"x.{ending}"]
    with room_for(1):
        ran = command(*words)
    assert (ran.code, ran.data["cost"]) == (4, 3)
    assert f"x.{ending}: cannot be written" in ran.data["warnings"][0]
    assert sorted(one.name for one in Path().iterdir()) == ["c.tif", "f.tif"]


@pytest.mark.parametrize("is_shared", [False, True])
@pytest.mark.parametrize("size", [100, *range(30_000, 170_000, 22_000)])
def test_a_geopackage_is_written_whole_or_not_at_all(command, size, is_shared):
    words = ["--sets", save(sites(), "a.shp"), "--elements", save(homes(), "b.gpkg")]
    before = Path(save(homes(), "x.gpkg")).read_bytes() if is_shared else None
    with room_for(size):
        ran = command("solve", *words, "--radius", "2km", "--output", "x.gpkg", "--json")
    assert ran.data["cost"] == 3
    if ran.code == 0:
        assert len(gp.read_file("x.gpkg", layer="elements")) == 3
        with closing(sqlite3.connect("x.gpkg")) as database:
            assert database.execute("select count(*) from rtree_elements_geom").fetchone() == (3,)
    else:
        assert "Make room" in ran.data["warnings"][0]
        assert Path("x.gpkg").read_bytes() == before if is_shared else not Path("x.gpkg").exists()


def test_no_room_even_for_an_empty_file_stops_no_run(command, monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    words = on_cells(2)
    monkeypatch.setattr(Path, "touch", fail)
    monkeypatch.setattr(tempfile, "mkdtemp", fail)
    ran = command(*words, "--output", "x.gpkg")
    assert (ran.code, ran.data["cost"]) == (4, 3)


def test_marxan_features_have_no_place(command, write):
    write("p/pu.dat", "id,cost\n1,1\n2,1\n")
    write("p/spec.dat", "id,target\n1,1\n")
    write("p/puvspr.dat", "species,pu,amount\n1,1,1\n")
    shapes = [box(x, -45e5, x + 1000, -4_499_000) for x in (13e5, 1_301_000)]
    gp.GeoDataFrame({"puid": [1, 2]}, geometry=shapes, crs=3577).to_file("pulayer.shp")
    assert command("solve", "p", "--sets", "pulayer.shp", "--output", "x.xlsx").code == 0
    assert not {"latitude", "y"} & set(elements_in("x.xlsx"))


def test_a_place_with_nobody_served_is_missed(command, write):
    write("sites.csv", "id,x,y\nA,0,0\n")
    write("homes.csv", "id,x,y,population\na,1,0,10\nb,2,0,10\nc,3,0,10\n")
    words = ["--sets", "sites.csv", "--elements", "homes.csv", "--radius", 5, "--capacity", 15]
    command("solve", *words, "--budget", 1, "--output", "x.xlsx", "--report", "r.html")
    rows = elements_in("x.xlsx")
    assert dict(zip(rows["served"], rows["status"], strict=True)) == {
        10: "covered",
        5: "partly covered",
        0: "missed",
    }
    assert re.search(r'no room</td><td[^>]*"2">', Path("r.html").read_text("utf-8"))


def test_a_run_with_no_plan_writes_none(command):
    for ending in ("tif", "xlsx", "gpkg"):
        assert command(*on_cells(3), "--output", f"x.{ending}").code == 1
    with rasterio.open("x.tif") as plan:
        assert plan.read(masked=True).mask.all() and (plan.read() == plan.nodata).all()
    for rows in (elements_in("x.xlsx"), gp.read_file("x.gpkg", layer="elements")):
        assert rows["status"].tolist() == ["out of reach", "no plan"]
        assert not np.any(rows[["count", "amount"]])


def test_a_curves_point_with_no_plan_is_no_data(command):
    command("curve", *on_cells(3)[1:], "--targets", "50%,100%", "--output", "x.tif")
    with rasterio.open("x.tif") as plan:
        assert plan.read().tolist() == [[[1, 0]], [[plan.nodata] * 2], [[1, 0]]]
        assert plan.descriptions[1:] == ("no plan", "times chosen")


@pytest.mark.parametrize("run", [{"budget": 1}, {"budgets": [1]}])
def test_a_report_rounds_its_coverage_one_way(tmp_path, run):
    problem = sc.Problem({"A": ["x"], "B": ["y"]}, profit={"x": 92_748, "y": 7_252})
    (sc.solve if "budget" in run else sc.curve)(problem, **run, report=tmp_path / "r.html")
    text = (tmp_path / "r.html").read_text("utf-8")
    assert set(re.findall(r"92\.\d\d%", text)) == {"92.74%"}
    assert "7.26%" in text
