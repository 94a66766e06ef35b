"""Every file, sheet and layer that the user gives is used, or is asked about."""

import pytest
from test_inputs import workbook

import subcover as sc

gp = pytest.importorskip("geopandas")
shapely = pytest.importorskip("shapely")

SITES = "Site,Latitude,Longitude,Cost\nQuarry,52.0,5.0,10\nWharf,52.01,5.3,12\n"
VILLAGES = "Village,Latitude,Longitude,Population\nAsh,52.01,5.01,100\nCedar,52.0,5.31,900\n"
EXTRA = "Name,Latitude,Longitude\nMill,52.2,5.1\nFord,52.3,5.2\n"
RADIUS = "--radius", "3km", "--json"


def points(table):
    header, *rows = (line.split(",") for line in table.splitlines())
    columns = dict(zip(header, zip(*rows, strict=True), strict=True))
    x, y = (list(map(float, columns.pop(name))) for name in ("Longitude", "Latitude"))
    return gp.GeoDataFrame(columns, geometry=shapely.points(x, y), crs=4326)


def squares(ids, header="PUID"):
    boxes = [
        shapely.box(5e5 + 100 * at, 5e6, 5e5 + 100 * at + 100, 5e6 + 100) for at in range(len(ids))
    ]
    return gp.GeoDataFrame({header: ids}, geometry=boxes, crs=32632)


@pytest.fixture
def project(write, tmp_path):
    write("input.dat", "INPUTDIR input\nPUNAME pu.dat\nSPECNAME spec.dat\nPUVSPRNAME puvspr.dat\n")
    write("input/pu.dat", "id,cost\n1,5\n2,1\n3,4\n4,2\n")
    write("input/spec.dat", "id,target,name\n1,2,salt marsh\n")
    write("input/puvspr.dat", "species,pu,amount\n1,1,1\n1,2,1\n1,3,1\n1,4,1\n")
    (tmp_path / "pulayer").mkdir()
    return tmp_path


@pytest.mark.parametrize("name", ["pulayer/pulayer.shp", "cells.gpkg", "input/map.geojson"])
def test_a_projects_own_layer_gives_the_map(command, project, name):
    squares([4, 3, 2, 1]).to_file(project / name)
    squares([1, 2], "id").to_file(project / "habitat.shp")
    for _ in range(2):  # the answer that then lies in the folder is no input
        done = command("solve", ".", "--strict", "--json", "--output", "plan.gpkg")
        assert (done.code, done.data["cost"]) == (0, 3)
        assert f"{name} gives the units' shapes" in str(done.data["input_notes"]).replace(
            "\\\\", "/"
        )
    chosen = gp.read_file(project / "plan.gpkg", layer="selected").to_crs(32632)
    assert sorted(chosen.bounds.minx.round()) == [5e5, 5e5 + 200]


def test_a_layer_that_is_damaged_or_of_other_units_is_only_noted(command, project, write):
    write("pulayer/pulayer.shp", b"\0\0\x27\x0a" + bytes(40))
    write("units.geojson", '{"type": "FeatureCollection", "features": [3]}')
    squares(list(range(1, 10))).to_file(project / "grid.gpkg")
    done = command("solve", "input.dat", "--strict", "--json")
    assert (done.code, done.data["cost"], done.err) == (0, 3, "")
    assert "No layer is found" in str(done.data["input_notes"])


def test_a_spacing_keeps_to_the_projects_own_coordinates(command, project, write):
    write("input/pu.dat", "id,cost,xloc,yloc\n1,5,0,0\n2,1,1,0\n3,4,2,0\n4,2,3,0\n")
    squares([1, 2, 3, 4]).to_file(project / "pulayer/pulayer.shp")
    assert command("solve", ".", "--spacing", 2.5, "--json").data["cost"] == 7


def test_a_shapefile_does_not_pass_over_the_table_beside_it(command, write, tmp_path):
    write("sites.csv", SITES)
    points(VILLAGES).to_file(tmp_path / "villages.shp")
    done = command("solve", ".", *RADIUS)
    assert (done.data["selected"], done.data["cost"], done.err) == (["Quarry", "Wharf"], 22, "")


def test_a_folder_with_one_shapefile_is_both_sites_and_places(command, tmp_path):
    points(VILLAGES).to_file(tmp_path / "villages.shp")
    done = command("solve", ".", *RADIUS)
    assert (done.data["selected"], done.err) == (["Ash", "Cedar"], "")


@pytest.mark.parametrize("source", ["folder", "plan.xlsx", "plan.gpkg"])
def test_a_third_table_of_places_is_asked_about(command, write, tmp_path, source):
    tables = {"sites": SITES, "villages": VILLAGES, "extra": EXTRA}
    write("plan.xlsx", workbook(tables))
    for name, text in tables.items():
        write(f"folder/{name}.csv", text)
        points(text).to_file(tmp_path / "plan.gpkg", layer=name)
    done = command("solve", source, *RADIUS)
    assert done.data["cost"] == 22 and "extra" in done.err
    if source != "folder":
        flags = {"sets": f"{source}:sites", "elements": f"{source}:villages"}
        assert sc.inspect(**flags, radius="3km").unused == [f"{source}:extra"]


def test_a_file_beside_the_shapefile_of_a_flag_is_listed(command, write, tmp_path):
    write("sites.csv", SITES), write("gis/more.csv", EXTRA)
    points(VILLAGES).to_file(tmp_path / "gis/villages.shp")
    (unused,) = sc.inspect(sets="sites.csv", elements="gis", radius="3km").unused
    assert unused.endswith("more.csv")


def test_a_problem_that_flags_replace_is_asked_about(command, write):
    write("sites.csv", SITES), write("villages.csv", VILLAGES), write("extra.csv", EXTRA)
    done = command(
        "solve", "extra.csv", "--sets", "sites.csv", "--elements", "villages.csv", *RADIUS
    )
    assert "extra.csv" in done.err
