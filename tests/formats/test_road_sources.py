"""OpenStreetMap's roads as GDAL, Geofabrik, OSMnx and Overpass hand them on, and its ferries."""

import json
import zlib

import numpy as np
import polars as pl
import pytest
from test_roads import AROUND, BACK, DEGREE, extract, layer, on_extract, on_layer, places, trips
from truth import shared

import subcover as sc
from subcover._problem.problem import data_of
from subcover._read.edits import edited
from subcover._read.examination import examine
from subcover._read.roads.osm import read_ways

pyogrio = pytest.importorskip("pyogrio")
pytestmark = pytest.mark.filterwarnings("ignore::subcover.InputWarning")


def said(problem):
    result = sc.solve(problem, budget=1)
    return " ".join([*result.input_notes, *data_of(problem).assumptions])


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", ["r.gpkg", "r.shp", "r.geojson"])
@pytest.mark.parametrize(
    ("tags", "hours"),
    [
        ({"maxspeed": "20", "note": "&quot;access&quot;=&gt;&quot;no&quot;"}, 1 / 16),
        ({"maxspeed:forward": "20", "source:access": "no"}, 1 / 16),
        ({"oneway": "-1"}, AROUND / 15),
        ({"access": "no"}, AROUND / 15),
    ],
)
def test_a_layer_that_gdal_saved_from_an_extract(tmp_path, name, tags, hours):
    (path := tmp_path / "a.osm").write_bytes(extract({"highway": "primary"} | tags))
    meta, _, shapes, fields = pyogrio.raw.read(path, layer="lines", USE_CUSTOM_INDEXING="NO")
    assert "other_tags" in meta["fields"] and "maxspeed" not in meta["fields"]
    about = {"crs": meta["crs"], "geometry_type": "LineString"}
    pyogrio.raw.write(tmp_path / name, shapes, fields, meta["fields"], **about)
    assert trips(on_extract(tmp_path / name))[0, 0] == pytest.approx(60 * hours, rel=1e-3)


def street(tmp_path, middle, ends=None):
    """Three lines of a kilometre in a row."""
    ends = ends or {"highway": "residential"}
    own = [([[x, 0], [x + 1000, 0]], middle if x == 1000 else ends) for x in (0, 1000, 2000)]
    return layer(tmp_path / "r.geojson", own)


def along(path, homes=([3000, 0],), **keywords):
    return on_layer(path, [[0, 0]], homes, radius="999min", direction="from-sites", **keywords)


@pytest.mark.parametrize(
    ("middle", "speed"),
    [
        ({"highway": ["primary", "tertiary"]}, 40),
        ({"highway": "['primary', 'tertiary']"}, 40),
        ({"highway": "(2:primary,tertiary)"}, 40),
        ({"highway": "primary", "maxspeed": ["50", "20 mph"]}, 16 * 1.609344),
        ({"highway": ["primary", "steps"]}, 0),
        ({"highway": "primary", "access": ["yes", "no"]}, 0),
        ({"highway": "primary", "motor_vehi": "no"}, 0),
        ({"highway": "primary", "maxspeed_forward": "10"}, 8),
        ({"highway": "primary", "tags": json.dumps({"maxspeed": "10"})}, 8),
        ({"highway": "primary", "other_tags": {"maxspeed": "10"}}, 8),
        ({"highway": "primary", "maxspeed": "20", "other_tags": '"maxspeed"=>"10"'}, 16),
        ({"other_tags": '"route"=>"ferry","duration"=>"00:30"'}, 2),
    ],
)
def test_lists_and_packed_tags(tmp_path, middle, speed):
    minutes = 60 * (2 / 25 + 1 / speed) if speed else np.inf
    assert trips(along(street(tmp_path, middle)))[0, 0] == pytest.approx(minutes)


def test_geofabriks_tracks_and_directions(tmp_path):
    ends = {"fclass": "residential", "oneway": "F", "maxspeed": 0}
    path = street(tmp_path, ends | {"fclass": "track_grade2"}, ends)
    assert trips(along(path, travel="walk"))[0, 0] == pytest.approx(36)
    assert trips(along(path, speeds={"track": 10}))[0, 0] == pytest.approx(4.8 + 6)
    assert "'track' 1.0 km" in said(along(path))


def test_what_is_not_used_is_named_with_its_length(tmp_path):
    kinds = [("primary", 3000), ("footway", 1500), ("footway", 700), ("Piste", 400), (None, 90)]
    lines = [([[0, y], [size, y]], {"highway": kind}) for y, (kind, size) in enumerate(kinds)]
    lines.append(([[0, 9], [1200, 9]], {"highway": "primary", "access": "no"}))
    path = layer(tmp_path / "r.geojson", lines)
    with pytest.warns(sc.InputWarning, match="not known, and so are not used: 'piste' 400 m. "):
        problem = along(path)
    assert "'footway' 2.2 km, 'piste' 400 m, no class 90 m; and 1.2 km that tags" in said(problem)


def test_a_drawn_layer_with_a_ferry_keeps_its_other_lines(tmp_path):
    path = street(tmp_path, {"route": "ferry", "speed": 6}, {"route": "A1", "speed": 60})
    assert trips(along(path))[0, 0] == pytest.approx(12)


def test_a_layer_whose_roads_are_all_closed(tmp_path):
    closed = {"highway": "primary", "other_tags": '"access"=>"no","oneway"=>"yes"'}
    with pytest.raises(sc.InputError, match=r"no road for travel by car.*3\.0 km that tags"):
        along(street(tmp_path, closed, closed))


def test_tags_that_a_shapefile_cut_short(tmp_path):
    tags = f'"description"=>"{"x" * 300}","maxspeed"=>"20"'[:254]
    with pytest.warns(sc.InputWarning, match="other_tags of 1 line are cut short"):
        along(street(tmp_path, {"highway": "primary", "other_tags": tags}))


def node(id_, x, y, tag="node id"):
    return f'<{tag}="{id_}" lat="{y / DEGREE:.7f}" lon="{x / DEGREE:.7f}"/>'


def way(id_, refs, **tags):
    inner = "".join(one if isinstance(one, str) else f'<nd ref="{one}"/>' for one in refs)
    inner += "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
    return f'<way id="{id_}">{inner}</way>\n'


def osm(*elements):
    return f'<?xml version="1.0"?>\n<osm version="0.6">{"".join(elements)}</osm>'.encode()


@pytest.mark.parametrize(
    ("tags", "keywords", "crossing"),
    [
        ({}, {}, 9.6),
        ({}, {"speeds": {"ferry": 24}}, 2),
        ({"duration": "00:20"}, {"speeds": {"ferry": 24}}, 20),
        ({"duration": "PT1H5M"}, BACK, 65),
        ({"duration": "7"}, {}, 7),
        ({"duration": "0:01:30"}, {}, 1.5),
        ({"motor_vehicle": "no"}, {}, np.inf),
        ({"duration": "7"}, {"speeds": {"ferry": 0}}, np.inf),
    ],
)
def test_a_ferry_reaches_an_island(tmp_path, tags, keywords, crossing):
    nodes = [node(at, 0, y) for at, y in enumerate((0, 100, 900, 1000), 1)]
    ways = way(1, [1, 2], highway="road"), way(2, [3, 4], highway="road")
    (path := tmp_path / "a.osm").write_bytes(
        osm(*nodes, *ways, way(3, [2, 3], route="ferry", **tags))
    )
    problem = on_extract(path, speed=12, **keywords)
    assert trips(problem)[0, 0] == pytest.approx(1 + crossing, rel=1e-3)
    assert ("Ferries are taken, on 800 m" in said(problem)) == (crossing < np.inf)


def test_one_walks_along_a_pier_and_boards_only_at_a_ferrys_end(tmp_path):
    lines = [
        ([[0, 0], [900, 0]], {"highway": "footway"}),
        ([[900, 0], [1000, 0]], {"man_made": "pier"}),
        ([[1000, 0], [2000, 0]], {"route": "ferry", "duration": "3"}),
        ([[2000, 0], [3000, 0]], {"highway": "path"}),
    ]
    problem = along(layer(tmp_path / "r.geojson", lines), [[3000, 0], [1400, 0]], travel="walk")
    assert trips(problem)[0] == pytest.approx([12 + 3 + 12, 12 + 4.8])


MANY = 80_000  # more ways than GDAL takes at a time


def test_xml_with_its_ways_before_its_nodes():
    ways = (way(at, [at, at + 1], highway="road") for at in range(1, MANY + 1))
    nodes = [node(at, at, 0) for at in range(1, MANY + 2)]
    shapes, _ = read_ways(osm(*nodes[:9], *ways, *nodes), None)
    assert len(shapes) == MANY


def test_overpasss_ways_with_their_own_geometry(tmp_path):
    refs = node(1, 0, 0, "nd ref"), node(2, 0, 1000, "nd ref")
    (path := tmp_path / "a.osm").write_bytes(osm(way(1, refs, highway="road")))
    assert trips(on_extract(path))[0, 0] == pytest.approx(2.4, rel=1e-3)


def varint(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def field(number, value):
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    return varint(number << 3 | 2) + varint(len(value)) + value


def block(kind, content):
    blob = field(2, len(content)) + field(3, zlib.compress(content, level=0))
    header = field(1, kind) + field(3, len(blob))
    return len(header).to_bytes(4) + header + blob


def test_pbf_with_its_ways_before_its_nodes():
    """Signed numbers are doubled, and those in a list are steps from the one before."""
    words = field(1, b"".join(field(1, word) for word in (b"", b"highway", b"road")))
    tags = field(2, b"\1") + field(3, b"\2")
    ways = [
        field(3, field(1, at) + tags + field(8, varint(2 * at) + b"\2"))
        for at in range(1, MANY + 1)
    ]
    groups = [b"".join(ways[at : at + 8000]) for at in range(0, MANY, 8000)]
    groups.append(field(2, b"".join(field(key, b"\2" * (MANY + 1)) for key in (1, 8, 9))))
    data = block(b"OSMHeader", field(4, b"OsmSchema-V0.6") + field(4, b"DenseNodes"))
    data += b"".join(block(b"OSMData", words + field(2, group)) for group in groups)
    assert len(read_ways(data, None)[0]) == MANY


def test_walks_in_porto_alegre_are_those_of_osmnx():
    folder = shared("data/roads")
    sites = pl.read_csv(folder / "poa_points_of_interest.csv")
    cells = pl.read_csv(folder / "poa_hexgrid.csv").select("id", "lon", "lat", "population")
    keywords = {"roads": folder / "poa.osm.pbf", "radius": "30min", "travel": "walk"}
    problem = sc.read(sets=sites, elements=cells, **keywords)
    site, cell = np.nonzero(np.isfinite(table := trips(problem)))
    ours = {"site": sites["id"][site], "cell": cells["id"][cell], "minutes": table[site, cell]}
    both = pl.DataFrame(ours).join(pl.read_csv(folder / "poa_truth.csv.gz"), on=["site", "cell"])
    assert both["minutes"].to_numpy() == pytest.approx(both["walk_minutes"].to_numpy(), rel=1e-3)
    assert sc.solve(problem, budget=4).coverage == pytest.approx(357_393 / 812_935)


def test_columns_that_could_give_speeds_or_directions_are_asked_about(tmp_path, monkeypatch):
    monkeypatch.setattr("subcover._read.roads.read.LEAST_KEPT_BYTES", 0)
    monkeypatch.setattr("subcover._read.roads.read.cache_folder", lambda _: tmp_path)
    path = layer(
        tmp_path / "roads.geojson", [([(0, 0), (3000, 0)], {"SPD_LIM": 60, "ONEWAY_DIR": "FT"})]
    )
    keywords = {"sets": places([[0, 0]], "s"), "elements": places([[3000, 0]], "h")}
    keywords |= {"roads": path, "radius": "4min"}
    (needed,) = examine(None, keywords).findings
    keywords = edited(keywords, None, needed.remedies[0].edits)
    for _ in range(2):  # the second time, the network is a kept one
        (doubt,) = examine(None, keywords).findings
        assert [one.edits[0].flags for one in doubt.remedies] == [
            "--column roads.oneway=ONEWAY_DIR",
            "--column roads.oneway=",
        ]
    settled = [examine(None, edited(keywords, None, one.edits)) for one in doubt.remedies]
    assert [one.problem.pairs.pair_count for one in settled] == [0, 1]
    assert settled[1].findings == []
