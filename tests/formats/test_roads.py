"""Trips by road, against Floyd and Warshall on small networks and against trips worked by hand."""

import gzip
import json
import math
import warnings
from itertools import pairwise

import numpy as np
import polars as pl
import pytest

import subcover as sc
from subcover._problem.problem import data_of
from subcover._read.roads import read as reader
from subcover._write.examples.examples import town_example

pytest.importorskip("pyogrio")
pytestmark = pytest.mark.filterwarnings("ignore::subcover.InputWarning")
ORIGIN = np.array([500_000.0, 5_000_000.0])
DEGREE = 6_371_008.8 * math.pi / 180


def layer(path, lines):
    features = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": {"type": "LineString", "coordinates": (ORIGIN + points).tolist()},
        }
        for points, properties in lines
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:32632"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return path


def places(points, prefix, headers=("x", "y"), origin=ORIGIN):
    columns = dict(zip(headers, (origin + np.array(points, float)).T, strict=True))
    return pl.DataFrame({"id": [f"{prefix}{at}" for at in range(len(points))], **columns})


def on_layer(path, sites, homes, **keywords):
    return sc.read(sets=places(sites, "s"), elements=places(homes, "h"), roads=path, **keywords)


def trips(problem):
    data = data_of(problem)
    table, listed = np.full(data.pairs.by_set.shape, np.inf), data.distances.listed
    table[listed.sets, listed.elements] = listed.lengths
    assert (np.isfinite(table) == data.pairs.by_set.toarray()).all()
    return table


def true_minutes(lines, points):
    """Between all points, on a network in which every vertex reaches every other."""
    segments = [(np.array(a), np.array(b), own) for (a, b), own in lines]
    stops, spots, legs = [[(0, tuple(a)), (1, tuple(b))] for a, b, _ in segments], [], []
    for point in points:
        shares = [
            np.clip((point - a) @ (b - a) / ((b - a) @ (b - a)), 0, 1) for a, b, _ in segments
        ]
        feet = [(1 - t) * a + t * b for t, (a, b, _) in zip(shares, segments, strict=True)]
        at = int(np.argmin([math.dist(point, foot) for foot in feet]))
        stops[at].append((shares[at], tuple(feet[at])))
        spots.append(tuple(feet[at]))
        legs.append(math.dist(point, feet[at]) / 5000 * 60)
    index = {node: at for at, node in enumerate({node for own in stops for _, node in own})}
    table = np.where(np.eye(len(index)), 0, np.inf)
    for own, (_, _, rules) in zip(map(sorted, stops), segments, strict=True):
        for (_, a), (_, b) in pairwise(own):
            minutes = math.dist(a, b) / rules["speed"] * 0.06
            for tail, head, banned in ((a, b, -1), (b, a, 1)):
                if rules["oneway"] != banned:
                    table[index[tail], index[head]] = min(table[index[tail], index[head]], minutes)
    for via in range(len(index)):
        table = np.minimum(table, table[:, [via]] + table[via])
    own = [index[spot] for spot in spots]
    return table[np.ix_(own, own)] + np.add.outer(legs, legs)


@pytest.mark.parametrize("seed", range(12))
def test_trips_and_remedies_match_floyd_warshall(tmp_path, seed):
    random = np.random.default_rng(seed)
    nodes = random.integers(0, 3000, (9, 2)).astype(float).tolist()
    ring = {(at, (at + 1) % 9): int(random.integers(2)) for at in range(9)}
    chords = {(a, (a + 2 + a % 3) % 9): int(random.integers(-1, 2)) for a in range(0, 9, 2)}
    lines = [
        ([nodes[a], nodes[b]], {"speed": int(random.integers(10, 90)), "oneway": oneway})
        for (a, b), oneway in (ring | chords).items()
    ]
    points = random.uniform(-200, 3200, (24, 2))
    truth, direction = true_minutes(lines, points), ["to-sites", "from-sites"][seed % 2]
    truth = truth[:4, 4:] if seed % 2 else truth[4:, :4].T
    keywords = {"direction": direction, "requirement": 1 + seed % 3, "target": 1}
    path = layer(tmp_path / "roads.geojson", lines)
    problem = on_layer(path, points[:4], points[4:], radius="5min", **keywords)
    assert trips(problem) == pytest.approx(np.where(truth <= 5, truth, np.inf))
    nearest, minutes = data_of(problem).distances.nearest(np.arange(4) > 0, 20)
    assert minutes == pytest.approx(truth[1:].min(axis=0))
    assert truth[nearest, np.arange(20)] == pytest.approx(minutes)
    least = np.sort(truth, axis=0)[seed % 3].max()
    assert sc.solve(problem).least_radius == pytest.approx(least)


def test_a_bridge_does_not_meet_the_road_under_it(tmp_path):
    corners = [[0, 0], [1000, 0], [500, 500], [500, -500]]
    path = layer(tmp_path / "r.geojson", [(corners, {})])
    found = trips(on_layer(path, [[0, 0]], [[500, -400]], radius="9km"))
    assert found[0, 0] == pytest.approx(1 + math.sqrt(0.5) + 0.9)


def test_an_island_keeps_its_roads_and_a_scrap_is_passed_over(tmp_path):
    lines = [[[0, 0], [9000, 0]], [[100, 60], [160, 60]], [[0, 2000], [600, 2000]]]
    path = layer(tmp_path / "r.geojson", [(line, {}) for line in lines])
    with pytest.warns(sc.InputWarning, match="fall into 3 pieces"):
        problem = on_layer(path, [[0, 0], [0, 2000]], [[130, 70], [500, 2010]], radius="9000m")
    assert trips(problem) == pytest.approx(np.array([[200, np.inf], [np.inf, 510]]))


def test_far_places_are_named(tmp_path):
    path = layer(tmp_path / "r.geojson", [([[0, 0], [4000, 0], [4000, 4000]], {})])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        on_layer(path, [[0, 0]], [[1000, 900], [-3000, 0], [5, 5]], radius="9km")
    said = " ".join(str(one.message) for one in caught)
    assert "outside" in said and "3.0 km from a road: 'h1'." in said
    assert "0.9 km from a road: 'h0'." in said


def extract(tags):
    """A way of one kilometre to the north, with a slow way round. The ids are unsorted."""
    nodes = {-7: (0, 0), 90: (0, 1000), 3: (5000, 500)}
    ways = [([-7, 90], tags), ([90, 3, -7], {"highway": "service"})]
    text = "".join(
        f'<node id="{id_}" lon="{x / DEGREE:.7f}" lat="{y / DEGREE:.7f}"/>'
        for id_, (x, y) in nodes.items()
    )
    for at, (refs, own) in enumerate(ways, 1):
        text += f'<way id="{at}">' + "".join(f'<nd ref="{one}"/>' for one in refs)
        text += "".join(f'<tag k="{key}" v="{value}"/>' for key, value in own.items()) + "</way>"
    return f'<?xml version="1.0"?>\n<osm version="0.6">{text}</osm>'.encode()


def on_extract(path, **keywords):
    sets, elements = (
        places([[0, y / DEGREE]], "p", ("longitude", "latitude"), 0) for y in (0, 1000)
    )
    keywords = {"radius": "200min", "direction": "from-sites"} | keywords
    return sc.read(sets=sets, elements=elements, roads=path, **keywords)


AROUND = 2 * math.hypot(5, 0.5)
BACK = {"direction": "to-sites"}


@pytest.mark.parametrize(
    ("tags", "keywords", "hours"),
    [
        ({}, {}, 1 / 65),
        ({"maxspeed": "50"}, {}, 1 / 40),
        ({"maxspeed": "50 mph"}, {}, 1 / 40 / 1.609344),
        ({"maxspeed": "90;30;90"}, {}, 1 / 65),
        ({"maxspeed": "50"}, {"speeds": {"primary": "10mph"}}, 1 / 16.09344),
        ({"maxspeed": "50"}, {"speed": "30km/h"}, 1 / 30),
        ({"oneway": "-1"}, {}, AROUND / 15),
        ({"oneway": "-1"}, {"travel": "walk"}, 1 / 5),
        ({"oneway": "-1", "oneway:bicycle": "no"}, {"travel": "bike"}, 1 / 15),
        ({"junction": "roundabout"}, {"direction": "to-sites"}, AROUND / 15),
        ({"highway": "motorway", "oneway": "no"}, {"direction": "to-sites"}, 1 / 90),
        ({"highway": "motorway"}, {"travel": "walk"}, AROUND / 5),
        ({"highway": "footway"}, {}, AROUND / 15),
        ({"access": "private"}, {}, AROUND / 15),
        ({"access": "private", "motorcar": "yes"}, {}, 1 / 65),
        ({"area": "yes"}, {}, AROUND / 15),
        ({"maxspeed": "50", "maxspeed:forward": "20"}, {}, 1 / 16),
        ({"maxspeed": "50", "maxspeed:forward": "20"}, BACK, 1 / 40),
        ({"maxspeed:backward": "20"}, BACK, 1 / 16),
        ({"maxspeed": "RO:urban"}, {}, 1 / 40),
        ({"maxspeed": "RO:trunk"}, {}, 1 / 80),
        ({"maxspeed": "DE:zone:30"}, {}, 1 / 24),
        ({"maxspeed": "DE:motorway"}, {}, 1 / 65),
        ({"maxspeed": "none"}, {}, 1 / 112),
        ({"maxspeed:type": "GB:nsl_single"}, {}, 1 / 48 / 1.609344),
        ({"maxspeed": "70", "source:maxspeed": "FR:urban"}, {}, 1 / 56),
        ({"access": "emergency"}, {}, AROUND / 15),
        ({"access": "psv"}, {}, AROUND / 15),
        ({"access": "psv"}, {"travel": "walk"}, 1 / 5),
        ({"access": "military"}, {"travel": "walk"}, AROUND / 5),
        ({"motor_vehicle": "agricultural;forestry"}, {}, AROUND / 15),
        ({"motor_vehicle:backward": "no"}, {}, 1 / 65),
        ({"motor_vehicle:backward": "no"}, BACK, AROUND / 15),
        ({"junction": "circular"}, BACK, AROUND / 15),
        ({"oneway": "reversible"}, {}, AROUND / 15),
        ({"oneway": "reversible"}, BACK, AROUND / 15),
        ({"oneway": "alternating"}, BACK, 1 / 65),
        ({"oneway:motor_vehicle": "yes"}, BACK, AROUND / 15),
        ({"oneway:motor_vehicle": "yes"}, BACK | {"travel": "bike"}, 1 / 15),
        ({"oneway": "yes", "oneway:motor_vehicle": "no"}, BACK, 1 / 65),
        ({"oneway:foot": "yes"}, BACK | {"travel": "walk"}, AROUND / 5),
        ({"motorroad": "yes"}, {}, 1 / 65),
        ({"motorroad": "yes"}, {"travel": "bike"}, AROUND / 15),
        ({"motorroad": "yes", "foot": "yes"}, {"travel": "walk"}, 1 / 5),
        ({"oneway": "yes", "cycleway": "opposite_lane"}, BACK | {"travel": "bike"}, 1 / 15),
        ({"oneway": "yes", "cycleway": "lane"}, BACK | {"travel": "bike"}, AROUND / 15),
        ({"oneway": "yes", "cycleway:left": "opposite"}, BACK, AROUND / 15),
        ({"highway": "track"}, {}, AROUND / 15),
        ({"highway": "track", "motor_vehicle": "yes"}, {}, 1 / 10),
        ({"highway": "footway", "access": "yes"}, {}, AROUND / 15),
        ({"highway": "footway", "bicycle": "yes"}, {"travel": "bike"}, 1 / 15),
        ({"highway": "construction", "motor_vehicle": "yes"}, {}, AROUND / 15),
        ({"highway": "busway"}, {"speeds": {"busway": 30}}, 1 / 30),
        ({}, {"speeds": {"primary": 0}}, AROUND / 15),
    ],
)
def test_tags(tmp_path, tags, keywords, hours):
    (path := tmp_path / "a.osm.gz").write_bytes(
        gzip.compress(extract({"highway": "primary"} | tags))
    )
    assert trips(on_extract(path, **keywords))[0, 0] == pytest.approx(60 * hours, rel=1e-3)


@pytest.mark.parametrize(
    ("content", "keywords", "message"),
    [
        (b"", {}, "is empty"),
        (b"a,b\n1,2\n", {}, "holds no roads"),
        (extract({})[:-30], {}, "cut short"),
        (b"\0\0\0\x0d\n\tOSMHeader\x18\x7fabc", {}, "cut short"),
        (b"<osm><remark> runtime error: Query timed out </remark></osm>", {}, "roads are missing"),
        (b'<osm version="0.6"></osm>', {}, "no road for travel by car"),
        (extract({}), {"radius": 8}, "with its unit"),
        (extract({}), {"speed": "-3"}, "more than 0"),
        (extract({}), {"speeds": {"residental": 3}}, "'residential'"),
        (extract({}), {"column": {"roads.speed": "x"}}, "does not apply"),
    ],
)
def test_bad_input(tmp_path, content, keywords, message):
    (path := tmp_path / "a.osm").write_bytes(content)
    with pytest.raises(sc.InputError, match=message):
        on_extract(path, **keywords)


@pytest.mark.parametrize(
    ("properties", "message"),
    [
        ({}, "gives no speed"),
        ({"speed": -4}, "'-4' is no speed"),
        ({"speed": 9, "oneway": "T"}, "no direction"),
    ],
)
def test_bad_layers(tmp_path, properties, message):
    path = layer(tmp_path / "r.geojson", [([[0, 0], [9, 9]], properties)])
    with pytest.raises(sc.InputError, match=message):
        on_layer(path, [[0, 0]], [[9, 9]], radius="1min")


def test_flags_that_would_do_nothing_are_refused(tmp_path):
    pairs = pl.DataFrame({"set": ["a"], "element": ["b"], "km": [1]})
    with pytest.raises(sc.InputError, match=r"for travel by road.*leave out --travel"):
        sc.read(coverage=pairs, travel="walk")
    with pytest.raises(sc.InputError, match=r"does not apply.*leave out --roads"):
        sc.read(coverage=pairs, roads="x.osm", radius="1km")


def test_roads_that_were_not_read_leave_the_radius_open(tmp_path):
    lines = [[[0, 0], [0, 50_000]], [[0, 50_000], [900, 50_000]], [[900, 50_000], [900, 0]]]
    path = layer(tmp_path / "r.geojson", [(line, {}) for line in lines])
    result = sc.solve(on_layer(path, [[0, 0]], [[900, 0]], radius="2km", target=1))
    assert result.least_radius is None and "may reach the target" in " ".join(result.notes)
    assert trips(on_layer(path, [[0, 0]], [[900, 0]], radius="101km"))[0, 0] == pytest.approx(100.9)


def test_too_many_pairs_are_refused_from_a_sample(tmp_path, monkeypatch):
    path = layer(tmp_path / "r.geojson", [([[0, 0], [9000, 0]], {})])
    near, far, homes = [[0, 0]] * 100, [[9000, 0]] * 900, [[x, 0] for x in range(100)]
    monkeypatch.setenv("SUBCOVER_MAX_PAIRS", "10000")
    with pytest.raises(sc.InputError, match="judge from 16 of the 1,000 sites, a radius of 10km"):
        on_layer(path, near + far, homes, radius="10km")
    # The first sites alone would mislead.
    assert np.isfinite(trips(on_layer(path, near + far, homes, radius="1km"))).sum() == 10_000


def test_the_kept_network_follows_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "LEAST_KEPT_BYTES", 0)
    monkeypatch.setattr(reader, "cache_folder", lambda _: str(tmp_path))
    for limit in (50, 50, 25):
        (path := tmp_path / "a.osm").write_bytes(extract({"highway": "road", "maxspeed": limit}))
        problem = on_extract(path)
        assert trips(problem)[0, 0] == pytest.approx(75 / limit, rel=1e-3)
        assert "speed limit" in " ".join(data_of(problem).assumptions)
    assert len(list(tmp_path.glob("*.npz"))) == 2


def test_the_town_through_a_study(tmp_path):
    for name, content in town_example().files.items():
        (tmp_path / name).write_bytes(content)
    keywords = {"roads": tmp_path / "streets.geojson", "radius": "4min", "target": "95%"}
    keywords |= {"speeds": {"residential": 20}, "column": {"roads.oneway": "oneway"}}
    sc.inspect(tmp_path, save=tmp_path / "study.toml", **keywords)
    again = sc.read(tmp_path / "study.toml")
    assert trips(again) == pytest.approx(trips(sc.read(tmp_path, **keywords)))
    sc.write(sc.solve(again, time_limit=1), tmp_path / "plan.html")
    assert "within 4 min by car" in (tmp_path / "plan.html").read_text("utf-8")
