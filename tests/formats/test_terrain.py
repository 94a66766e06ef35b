"""Travel over land, against SciPy's Dijkstra on a graph that is written out here."""

import itertools
import json
import math
import pickle
import shlex
import warnings
from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import subcover as sc
from subcover._problem.problem import data_of

WEST, NORTH, UTM = 500_000.0, 5_000_000.0, "EPSG:32632"
SPEEDS = "class,label,speed,mode\n1,grass,6,WALKING\n2,town,12,BICYCLING\n3,lake,0,WALKING\n"
SPEEDS += "1001,track,60,MOTORIZED\n"
DATA = Path(__file__).parents[3] / "shared" / "data" / "terrain"
pytestmark = pytest.mark.filterwarnings("ignore::subcover.InputWarning")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def raster(name, values, cell=100.0, corner=(WEST, NORTH), crs=UTM):
    values = np.asarray(values, float)
    place = rasterio.Affine(cell, 0, corner[0], 0, -cell, corner[1])
    with rasterio.open(
        name, "w", "GTiff", *values.shape[::-1], 1, crs, place, "float64", np.nan
    ) as file:
        file.write(values, 1)
    return name


def layer(name, *rows):
    """Each row has a kind of shape, its columns and rows, and its properties."""
    features = [
        {
            "type": "Feature",
            "properties": own,
            "geometry": {
                "type": kind,
                "coordinates": (np.multiply(cells, [100, -100]) + np.array([WEST, NORTH])).tolist(),
            },
        }
        for kind, cells, own in rows
    ]
    crs = {"type": "name", "properties": {"name": UTM}}
    Path(name).write_text(
        json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})
    )
    return name


def sites(*cells, name="sites.geojson"):
    rows = (
        ("Point", (column + 0.3, row + 0.6), {"id": f"s{at}"})
        for at, (row, column) in enumerate(cells)
    )
    return layer(name, *rows)


def land(cover, *cells, **more):
    Path("speeds.csv").write_text(SPEEDS)
    given = {"land_cover": raster("cover.tif", cover), "speed_table": "speeds.csv"}
    given |= {"elements": raster("people.tif", np.ones(np.shape(cover))), "radius": "5min"}
    return given | {"sets": sites(*cells)} | more


def times(given):
    """From each site to each place."""
    data = data_of(sc.read(**given))
    found = [data.nearest(one)[1] for one in np.eye(len(data.sets), dtype=bool)]
    return np.nan_to_num(found, nan=np.inf)


def truth(paces, cells, heights=None, is_walked=None, to_sites=True, metres=None):
    shape, arcs = paces.shape, []
    for start in np.ndindex(shape):
        for step in itertools.product((-1, 0, 1), repeat=2):
            end = (start[0] + step[0], start[1] + step[1])
            if end == start or not (0 <= end[0] < shape[0] and 0 <= end[1] < shape[1]):
                continue
            length = metres(start, end) if metres else 100 * math.hypot(*step)
            rise = 0 if heights is None else np.nan_to_num(heights[end] - heights[start])
            tobler = math.exp(-3.5 * abs(rise / length + 0.05) + 0.175)
            own = (paces[one] / (tobler if rise and is_walked[one] else 1) for one in (start, end))
            if (time := length / 2 * sum(own)) < math.inf:
                arcs.append((time, *(np.ravel_multi_index(one, shape) for one in (start, end))))
    lengths, tails, heads = zip(*arcs, strict=True)
    graph = csr_array((lengths, (tails, heads)), (paces.size,) * 2)
    starts = np.ravel_multi_index(np.transpose(cells), shape)
    return dijkstra(graph.T if to_sites else graph, indices=starts)


def doubts(given):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sc.read(**given)
    return " ".join(str(one.message) for one in caught)


def hills(seed):
    random = np.random.default_rng(seed)
    cover = random.choice([1, 2, 3, 1001, np.nan], (17, 23), p=[0.55, 0.15, 0.1, 0.1, 0.1])
    heights = random.integers(400, 460 + 400 * (seed % 2), cover.shape).astype(float)
    heights[random.random(cover.shape) < 0.03] = np.nan
    cells = random.permutation(np.argwhere(cover == 1))[:6].tolist()
    paces = np.select([cover == 1, cover == 2, cover == 1001], [0.01, 0.005, 0.001], np.inf)
    return cover, heights, cells, paces


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("direction", ["to-sites", "from-sites"])
def test_times_and_pairs_on_slopes(seed, direction):
    cover, heights, cells, paces = hills(seed)
    given = land(cover, *cells, elevation=raster("dem.tif", heights), direction=direction)
    right = truth(paces, cells, heights, cover == 1, direction == "to-sites")
    assert times(given) == pytest.approx(right, rel=1e-12)
    pairs = data_of(sc.read(**given)).pairs.by_set.toarray()
    assert (pairs == (right <= 5 + 1e-9)).all() and 0 < pairs.mean() < 0.9


def test_friction_over_many_orders_of_size():
    """Which is more than the buckets span, and finer than they are."""
    paces = 10 ** np.random.default_rng(0).uniform(-8, 4, (30, 30))
    given = {"friction": raster("f.tif", paces), "sets": sites((3, 4), (20, 25)), "radius": "1h"}
    given["elements"] = raster("people.tif", np.ones(paces.shape))
    assert 60 * times(given) == pytest.approx(truth(paces, [(3, 4), (20, 25)]), rel=1e-12)


@pytest.mark.parametrize("rounds", [3, 500])
def test_a_search_tile_by_tile_finds_the_same(monkeypatch, rounds):
    sizes = {"LEAST_TILED": 0, "TILE_BITS": 2, "STEPS_PER_ROUND": 2, "MOST_ROUNDS": rounds}
    for name, size in sizes.items():
        monkeypatch.setattr(f"subcover._geo.grid_search.{name}", size)
    cover, heights, cells, paces = hills(0)
    data = data_of(sc.read(**land(cover, *cells, elevation=raster("dem.tif", heights))))
    right = truth(paces, cells, heights, cover == 1)
    sets, found = data.nearest(np.ones(len(cells), bool))
    assert np.nan_to_num(found, nan=np.inf) == pytest.approx(right.min(axis=0), rel=1e-12)
    assert (sets == np.where(np.isnan(found), -1, right.argmin(axis=0))).all()


def test_a_wide_front_outgrows_its_first_room():
    given = {"friction": raster("f.tif", np.full((900, 900), 0.01)), "radius": "20h"}
    given |= {"sets": sites((450, 450)), "elements": sites((0, 0), (450, 899), name="p.geojson")}
    found = data_of(sc.read(**given)).distances.between(np.zeros(2, int), np.arange(2))
    assert 60 * found == pytest.approx([450 * 2**0.5, 449])


@pytest.mark.parametrize(
    ("crs", "cell", "corner", "error"),
    [
        ("EPSG:4326", 0.01, (10, 60), 1e-9),
        ("EPSG:3857", 900, (1e6, 8e6), 1e-6),
        ("ESRI:54009", 900, (8e6, 5e6), 1e-4),
    ],
)
def test_lengths_are_those_on_the_ellipsoid(crs, cell, corner, error):
    paces = np.random.default_rng(1).uniform(0.005, 0.02, (9, 11))
    to_globe = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform

    def at(one):
        return to_globe(corner[0] + cell * (one[1] + 0.5), corner[1] - cell * (one[0] + 0.5))

    Path("sites.csv").write_text("site,longitude,latitude\nA,{},{}\n".format(*at((2, 3))))
    given = {
        key: raster(f"{key}.tif", paces, cell, corner, crs) for key in ("friction", "elements")
    }
    earth = pyproj.Geod(ellps="WGS84")
    right = truth(paces, [(2, 3)], metres=lambda a, b: earth.inv(*at(a), *at(b))[2])
    assert times(given | {"sets": "sites.csv", "radius": "9min"}) == pytest.approx(right, rel=error)


def test_each_question_matches_enumeration():
    cover, _, cells, paces = hills(4)
    right = truth(paces, cells)
    given = land(cover, *cells, choose=2)
    trips = [right[[*two]].min(axis=0) for two in itertools.combinations(range(6), 2)]
    known = np.isfinite(right.min(axis=0))
    covered = max((one <= 5 + 1e-9).mean() for one in trips)
    assert sc.solve(sc.read(**given)).coverage == pytest.approx(covered)
    assert sc.solve(pickle.loads(pickle.dumps(sc.read(**given)))).coverage == pytest.approx(covered)
    assert sc.solve(sc.read(**given, capacity=9)).coverage == pytest.approx(18 / cover.size)
    for aim, measure in (("average-trip", np.mean), ("longest-trip", np.max)):
        result = sc.solve(sc.read(**given | {"radius": None, "minimise": aim}))
        assert result.trip_value == pytest.approx(min(measure(one[known]) for one in trips))
    Path("kinds.csv").write_text("kind,radius,cost\npost,2min,1\nclinic,6min,3\n")
    result = sc.solve(
        sc.read(**given | {"radius": None, "choose": None}, kinds="kinds.csv", budget=3)
    )
    posts = (right[[*own]].min(axis=0) <= 2 + 1e-9 for own in itertools.combinations(range(6), 3))
    assert result.coverage == pytest.approx(np.max(np.mean([*posts, *(right <= 6 + 1e-9)], axis=1)))


def test_another_budget_does_not_search_again(monkeypatch):
    from subcover._read.terrain.trips import Overland

    cover, _, cells, _ = hills(4)
    problem = sc.read(**land(cover, *cells))
    monkeypatch.delattr(Overland, "searcher")
    assert sc.solve(problem, budget=1).coverage < sc.solve(problem, budget=3).coverage


@pytest.mark.parametrize(
    "barrier",
    [
        ("LineString", [(0, 0), (9, 9)]),
        ("LineString", [(0, 9), (9, 0)][::-1]),
        ("Polygon", [[(-1, -0.7), (10, 10.3), (10, 10.4), (-1, -0.6), (-1, -0.7)]]),
        None,
    ],
)
def test_a_barrier_does_not_leak_and_a_road_bridges_it(barrier):
    file = layer("river.geojson", (*barrier, {})) if barrier else raster("river.tif", np.eye(9))
    is_turned = barrier is not None and barrier[1][0] == (9, 0)
    start, far = ((0, 0), (8, 8)) if is_turned else ((8, 0), (0, 8))
    given = land(np.ones((9, 9)), start, barriers=file)
    assert np.isinf(times(given).reshape(9, 9)[far])
    ends = [(column + 0.5, row + 0.5) for row, column in (start, far)]
    given["roads"] = layer("roads.geojson", ("LineString", ends, {"class": 1}))
    assert times(given).reshape(9, 9)[far] == pytest.approx(0.8 * 2**0.5)


def test_a_lake_closes_just_its_own_cells():
    lake = layer("lake.geojson", ("Polygon", [[(2, 2), (6, 2), (6, 5), (2, 5), (2, 2)]], {}))
    is_closed = np.isinf(times(land(np.ones((8, 8)), (0, 0), barriers=lake))).reshape(8, 8)
    assert is_closed[2:5, 2:6].all() and is_closed.sum() == 12


@pytest.mark.parametrize(("cell", "shift"), [(50, 0), (300, 0), (130, 70), (40, -500)])
def test_people_on_another_grid_keep_their_total(cell, shift):
    people = np.random.default_rng(0).integers(0, 9, (8, 10))
    given = land(np.ones((12, 12)), (1, 1))
    given["elements"] = raster("other.tif", people, cell, (WEST + shift + 200, NORTH - 100))
    data = data_of(sc.read(**given))
    fine = np.kron(people, np.ones((cell // 10,) * 2)) / (cell // 10) ** 2  # in squares of 10 m
    row, column = np.indices(fine.shape) * 10
    right = np.zeros((40, 50))
    np.add.at(right, ((row + 100) // 100, (column + shift + 1200) // 100), fine)
    x, y = data.layers.elements.centres.T
    own = right[((NORTH - y) // 100).astype(int), ((x - WEST) // 100 + 10).astype(int)]
    assert data.profit == pytest.approx(own) and data.profit.sum() == pytest.approx(people.sum())


def test_people_and_heights_in_another_system():
    to_globe = pyproj.Transformer.from_crs(UTM, 4326, always_xy=True).transform
    given, corner = land(np.ones((30, 30)), (15, 15)), to_globe(WEST - 900, NORTH + 900)
    row = np.indices((60, 80))[0]
    people = np.where(abs(row - 25) < 5, 7, 0)
    given["elements"] = raster("other.tif", people, 0.001, corner, "EPSG:4326")
    assert data_of(sc.read(**given)).profit.sum() == pytest.approx(people.sum())
    assert "outside cover.tif" in doubts(given)
    given["elevation"] = raster("dem.tif", 11.11 * row, 0.001, corner, "EPSG:4326")  # 10% southward
    given["elements"] = sites((5, 15), name="homes.geojson")
    assert times(given)[0, 0] == pytest.approx(10 * math.exp(0.35), rel=1e-3)


def test_sites_and_people_on_barriers():
    cover = np.ones((9, 12))
    cover[:, 6:] = 3
    given = land(cover, (4, 7), (4, 11), (4, 20))
    said, found = doubts(given), times(given).reshape(3, 9, 12)
    assert "54 of the 108" in said and "nobody: 's1'" in said and "outside cover.tif" in said
    assert found[0, 4, 5] == 0 and np.isinf(found[1:]).all()
    notes = sc.solve(sc.read(**given), choose=1).input_notes
    assert any("moved" in one and "s0" in one for one in notes)


def test_possible_sites_from_a_population_grid_alone():
    cover = np.ones((10, 20))
    cover[:, 9:11] = 3
    given = land(cover, (0, 0), candidates="places", radius="15min", choose=2) | {"sets": None}
    assert "nobody" not in doubts(given)
    assert sc.solve(sc.read(**given)).coverage == pytest.approx(0.9)


def test_a_doubtful_unit_of_friction_has_a_remedy():
    given = {"friction": raster("f.tif", np.full((4, 9), 0.6)), "radius": "5min"}
    given |= {"sets": sites((0, 0)), "elements": sites((0, 8), name="homes.geojson")}
    assert "--friction-unit s/m" in doubts(given)
    given["friction_unit"] = "s/m"
    assert "unit" not in doubts(given)
    assert times(given)[0, 0] == pytest.approx(8)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda: {"land_cover": raster("c.tif", [[1, 7], [8, 1]])}, "classes '7', '8' of c.tif"),
        (lambda: {"land_cover": raster("c.tif", [[1, 1.5]])}, "no classes"),
        (lambda: {"land_cover": raster("c.tif", [[1]], corner=(0, 9))}, "lies outside the"),
        (lambda: {"sets": sites((9, 9), name="far.geojson")}, "covers none of the sites"),
        (lambda: {"land_cover": "speeds.csv"}, "is no raster"),
        (lambda: {"speed_table": None}, "--speed-table"),
        (lambda: {"speed_table": "sites.geojson"}, "the headers are"),
        (lambda: {"friction": "cover.tif"}, "leave out --friction"),
        (lambda: {"land_cover": None}, "needs --land-cover"),
        (lambda: {"radius": "5km"}, "Give a time, or leave out the land"),
        (lambda: {"travel": "bike"}, "leave out --travel"),
        (
            lambda: {"roads": layer("r.geojson", ("LineString", [(0, 0), (2, 2)], {"class": 9}))},
            "class '9' of r.geojson",
        ),
        (
            lambda: {"roads": layer("r.geojson", ("LineString", [(0, 0), (2, 2)], {"kind": 1}))},
            "roads.class=kind",
        ),
    ],
)
def test_refusals(change, words):
    with pytest.raises(sc.InputError, match=words):
        sc.read(**land(np.ones((3, 3)), (1, 1)) | change())


@pytest.mark.parametrize(
    ("row", "words"),
    [("4,x,,WALKING", "no speed"), ("4,x,3,FLYING", "no mode"), ("1,x,3,WALKING", "earlier row")],
)
def test_faults_in_the_table_of_speeds_name_their_row(row, words):
    given = land(np.ones((3, 3)), (1, 1))
    Path("speeds.csv").write_text(f"{SPEEDS}{row}\n")
    with pytest.raises(sc.InputError, match=f"row 6.*{words}"):
        sc.read(**given)


def test_too_many_cells_are_refused(monkeypatch):
    monkeypatch.setenv("SUBCOVER_MAX_TERRAIN_CELLS", "8")
    with pytest.raises(sc.InputError, match="9 cells"):
        sc.read(**land(np.ones((3, 3)), (1, 1)))


def test_the_raster_has_the_times_after_and_before_and_a_study_repeats_it():
    cover, _, cells, paces = hills(2)
    given = land(cover, *cells, fix=["s0"], choose=1)
    sc.inspect(**given, save="study.toml")
    result = sc.solve(sc.read("study.toml"), time_raster="plan.tif")
    right = truth(paces, cells).reshape(6, *cover.shape)
    with rasterio.open("plan.tif") as file:
        assert file.descriptions == ("travel time (min)", "travel time before (min)")
        assert file.transform == rasterio.Affine(100, 0, WEST, 0, -100, NORTH)
        after, before = np.nan_to_num(file.read(), nan=np.inf)
    assert after == pytest.approx(right[[int(one[1]) for one in result.selected]].min(axis=0))
    assert before == pytest.approx(right[0]) and (after < before).any()
    sc.write(result, "same.tif")
    assert Path("same.tif").read_bytes() == Path("plan.tif").read_bytes()
    with pytest.raises(sc.InputError, match="needs travel over land"):
        sc.solve(sc.Problem({"a": [1]}), time_raster="plan.tif")


def test_the_example_and_its_map(command, browser, tmp_path):
    words = shlex.split(command("example", "valley", "--valley").out.splitlines()[-1])[1:]
    done = command(*words, "--json")
    assert (done.code, done.data["status"], done.data["warnings"]) == (0, "optimal", [])
    assert "--land-cover" in command("solve", "valley", "--radius", "2km", "--choose", "1").err
    page, errors = browser.new_page(), []
    page.on("pageerror", lambda error: errors.append(error))
    page.goto((tmp_path / "valley" / "plan.html").as_uri())
    assert "30–60 min" in page.inner_text(".legend")

    def near():
        """The pixels of the quickest band."""
        return page.evaluate(
            """() => { const canvas = document.querySelector("#map canvas");
            const { width, height } = canvas;
            const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
            return new Uint32Array(data.buffer).filter((one) => one === 0xffd0a66b).length; }"""
        )

    after = near()
    page.check("#before")
    assert 0 < near() < after and not errors


@pytest.mark.skipif(not DATA.exists(), reason="the public data is not here")
def test_published_data():
    folder = DATA / "spearfish"
    given = {"sets": folder / "facilities.shp", "elements": folder / "population.tif"}
    given |= {"land_cover": folder / "land_cover.tif", "speed_table": folder / "speeds.csv"}
    given |= {"column": {"sets.id": "name"}, "rule_out": ["forest", "fields"], "radius": "10min"}
    slopes = {"elevation": folder / "elevation.tif"}
    for more, people in (
        ({}, 62619),
        (slopes, 61525),
        (slopes | {"direction": "from-sites"}, 62206),
    ):
        coverage = sc.solve(sc.read(**given | more), choose=4).coverage
        assert coverage == pytest.approx(people / 103310, rel=1e-9)
