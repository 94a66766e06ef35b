"""The files beside a raster, its masks and its transparency."""

from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
from test_maps import UTM, X, Y, raster, save, sites

ARCINFO = "Projection UTM\nZone 33\nDatum WGS84\nSpheroid WGS84\nUnits METERS\nParameters\n"
GRID = f"ncols 1\nnrows 1\nxllcorner {X - 50}\nyllcorner {Y - 50}\ncellsize 100\n7\n"


def reach(command, people):
    """Of a site at X, Y."""
    words = ["--sets", save(sites(4326), "s.gpkg"), "--elements", people, "--radius", "200m"]
    return command("solve", *words, "--budget", 2, "--json", "--strict")


def cheapest(command, costs="c.tif"):
    features = raster("f.tif", [[1, 1, 1]])
    return command("solve", "--sets", costs, "--elements", features, "--requirement", 1, "--json")


def tagged(values, dtype, **options):
    values = np.array(values, dtype)[:, None]
    place = {"crs": UTM, "transform": rasterio.Affine(100, 0, X, 0, -100, Y)}
    file = rasterio.open("c.tif", "w", "GTiff", 3, 1, len(values), dtype=dtype, **place, **options)
    file.write(values)
    return file


def test_a_geotiffs_own_system_beats_another_layers_prj(command, write):
    write("people.prj", pyproj.CRS(32632).to_wkt("WKT1_ESRI"))
    answer = reach(command, raster("people.tif", [[7]])).data
    assert answer["coverage"] == 1
    assert "people.prj is not used" in " ".join(answer["assumptions"])


@pytest.mark.parametrize("text", [ARCINFO, "EPSG:32633", pyproj.CRS(UTM).to_wkt()])
@pytest.mark.parametrize("name", ["people.asc", "people.tif"])
def test_a_prj_of_any_form_fills_the_gap(command, write, name, text):
    write(name, GRID) if name.endswith("asc") else raster(name, [[7]], crs=None)
    write("people.PRJ", text)
    assert reach(command, name).data["coverage"] == 1


def test_an_aux_xml_overrides_the_system_and_the_place(command, write):
    place = f"<GeoTransform>{X}, 100, 0, {Y}, 0, -100</GeoTransform>"
    write("people.tif.aux.xml", f"<PAMDataset><SRS>EPSG:{UTM}</SRS>{place}</PAMDataset>")
    assert reach(command, raster("people.tif", [[7]], 32632, (1000, 1000))).data["coverage"] == 1


@pytest.mark.parametrize(
    ("value", "text"),
    [(np.finfo("float32").min, "-3.40282e+38"), (0.1, "0.1"), (-9999.9, "-9999.9")],
)
def test_a_rounded_no_data_value_is_matched(command, write, value, text):
    tagged([[value, 5, 3]], "float32").close()
    band = f'<PAMRasterBand band="1"><NoDataValue>{text}</NoDataValue></PAMRasterBand>'
    write("c.tif.aux.xml", f"<PAMDataset>{band}</PAMDataset>")
    assert cheapest(command).data["cost"] == 3


@pytest.mark.parametrize("is_inside", [True, False])
def test_a_mask_and_a_no_data_value_both_hold(command, is_inside):
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=is_inside),
        tagged([[1, 2, 3]], "float32", nodata=2) as file,
    ):
        file.write_mask(np.array([[0, 255, 255]], "uint8"))
    assert Path("c.tif.msk").exists() != is_inside
    assert cheapest(command).data["cost"] == 3


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
def test_an_alpha_band_is_a_mask(command, dtype):
    tagged([[1, 5, 3], [0, 255, 255]], dtype, alpha="yes").close()
    assert cheapest(command).data["cost"] == 3


@pytest.mark.parametrize(("fourth", "cost"), [([0, 255, 255], 2), ([0, 0, 1], 5)])
def test_a_fourth_band_of_bytes_is_judged_by_its_values(command, fourth, cost):
    tagged([[1, 1, 0]] * 3 + [fourth], "uint8").close()
    words = ["--sets", raster("land.tif", [[1, 2, 4]]), "--elements", "c.tif", "--requirement", 1]
    ran = command("solve", *words, "--json")
    assert (ran.data["cost"], "alpha" in ran.err) == (cost, cost == 2)


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("c.tif.aux.xml", "<PAMDataset><SRS>", "damaged"),
        ("c.tif.msk", '<VRTDataset rasterXSize="3" rasterYSize="1"/>', "no mask"),
        ("c.prj", "somewhere", "no known coordinate system"),
        (
            "c.tif.aux.xml",
            '<PAMDataset><Metadata domain="overviews"><MDI key="OVERVIEW_FILE">f.tif</MDI>'
            "</Metadata></PAMDataset>",
            "names another file",
        ),
    ],
)
def test_a_sidecar_that_is_damaged_or_points_elsewhere_is_refused(command, write, name, text, said):
    write(name, text)
    ran = cheapest(command, raster("c.tif", [[1, 2, 3]], crs=None))
    assert ran.code == 2
    assert said in " ".join(ran.err.split())
