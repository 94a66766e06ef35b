"""A reach for each site and each place, against a count of every pair."""

import numpy as np
import polars as pl
import pytest

import subcover as sc
from subcover._problem.problem import data_of

pytestmark = pytest.mark.filterwarnings("ignore::subcover.InputWarning")
WAYS = ("plane", "globe", "table", "roads")


def great_circles(first, second):
    (x, y), (u, v) = np.radians(first).T[:, :, None], np.radians(second).T[:, None, :]
    half = np.sin((y - v) / 2) ** 2 + np.cos(y) * np.cos(v) * np.sin((x - u) / 2) ** 2
    return 2 * 6371.0088 * np.arcsin(np.sqrt(half))


def laid_out(way, rng, counts, folder):
    """The columns of the sites and the places, other keywords, and all distances in km."""
    points = [rng.uniform(0, 10, (count, 2)) for count in counts]
    headers, more = ("x (km)", "y (km)"), {}
    lengths = np.linalg.norm(points[0][:, None] - points[1], axis=2)
    if way == "globe":
        points, headers = [one / 100 + [8, 47] for one in points], ("lon", "lat")
        lengths = great_circles(*points)
    elif way == "roads":  # one straight road, with a walk to it at each end
        from test_roads import ORIGIN, layer

        points = [one * [1, 0.02] for one in points]
        (x, y), (u, v) = points[0].T[:, :, None], points[1].T[:, None, :]
        lengths, headers = abs(x - u) + y + v, ("x", "y")
        points = [1000 * one + ORIGIN for one in points]
        more["roads"] = layer(folder / "roads.geojson", [([(0, 0), (10_000, 0)], {})])
    tables = [
        {"id": [f"{prefix}{at}" for at in range(len(own))]}
        | ({} if way == "table" else dict(zip(headers, own.T, strict=True)))
        for prefix, own in zip("sp", points, strict=True)
    ]
    if way == "table":
        sites, places = np.meshgrid(tables[0]["id"], tables[1]["id"], indexing="ij")
        columns = {"site": sites.ravel(), "place": places.ravel(), "km": lengths.ravel()}
        more["coverage"] = pl.DataFrame(columns)
    return *tables, more, lengths


def with_radii(way, seed, folder, scale=1.0, **asked):
    rng = np.random.default_rng(seed)
    *tables, more, lengths = laid_out(way, rng, (12, 40), folder)
    radii, named = [], {}
    for at, (name, table) in enumerate(zip(("sets", "elements"), tables, strict=True)):
        own = scale * 2 ** rng.uniform(-2, 3, len(table["id"]))
        own[rng.random(len(own)) < (0.3 if seed % 2 else 0)] = np.nan
        if seed % 3 == at:
            own[:] = np.nan
        else:
            table["limit (m)"] = pl.Series(1000 * own, nan_to_null=True)
            named[f"{name}.radius"] = "limit (m)"
        radii.append(own)
    of_pairs = np.nan_to_num(np.fmin(radii[0][:, None], radii[1]), nan=3 * scale)
    sets, elements = map(pl.DataFrame, tables)
    problem = sc.read(
        sets=sets, elements=elements, column=named, radius=f"{3 * scale}km", **more, **asked
    )
    return problem, lengths / of_pairs


@pytest.mark.parametrize("way", WAYS)
def test_a_pair_holds_within_the_smaller_radius_that_it_has(way, tmp_path):
    for seed in range(6):
        problem, ratios = with_radii(way, seed, tmp_path)
        assert 0 < (ratios <= 1).mean() < 1
        assert (data_of(problem).pairs.by_set.toarray() == (ratios <= 1)).all()


@pytest.mark.parametrize("way", WAYS)
def test_the_least_radius_is_a_factor(way, tmp_path):
    for seed in range(6):
        needs = 1 + seed // 3
        problem, ratios = with_radii(way, seed, tmp_path, 0.05, requirement=needs)
        result = sc.solve(problem, threads=1)
        assert result.least_radius == pytest.approx(np.sort(ratios, axis=0)[needs - 1].max())
        assert "times as long" in result.notes[-1]


def population_grid(path, values):
    from test_roads import ORIGIN

    rasterio = pytest.importorskip("rasterio")
    transform = rasterio.Affine(1000, 0, ORIGIN[0], 0, -1000, ORIGIN[1] + 1000 * len(values))
    shape = dict(zip(("height", "width"), values.shape, strict=True))
    with rasterio.open(
        path, "w", count=1, dtype="float64", crs="EPSG:32632", transform=transform, **shape
    ) as file:
        file.write(values, 1)
    return path


def test_a_candidate_stands_at_the_fullest_cell_of_each_square(tmp_path):
    values = np.random.default_rng(0).permutation(60).reshape(6, 10) + 1.0
    grid = population_grid(tmp_path / "people.tif", values)
    problem = sc.read(elements=grid, candidates="2km", radius="0.5km")
    fullest = values.reshape(3, 2, 5, 2).max(axis=(1, 3))
    assert problem.set_ids == tuple(f"cell {at}" for at in np.flatnonzero(np.isin(values, fullest)))
    result = sc.solve(problem, choose=2, threads=1)
    assert result.coverage == pytest.approx((60 + np.sort(fullest, None)[-2]) / values.sum())


@pytest.mark.parametrize("way", WAYS)
def test_saved_trips_answer_as_their_source_does(way, tmp_path):
    sites, places, more, lengths = laid_out(way, np.random.default_rng(1), (12, 40), tmp_path)
    if way != "table":
        sites["id"][0] = "=1+1"
    tables = {"sets": pl.DataFrame(sites), "elements": pl.DataFrame(places)}
    sc.write(sc.read(**tables, **more, radius="1.5km"), path := tmp_path / "trips.csv")
    saved = pl.read_csv(path)
    assert saved.columns[:3] == ["set", "element", "distance"] and "=1+1" not in saved["set"]
    near = saved["distance"].filter(saved["distance"] <= 1.5).sort().to_numpy()
    assert near == pytest.approx(np.sort(lengths[lengths <= 1.5]))
    for radius, km in (("1500m", 1.5), (1, 1), (None, 1.5)):
        problem = sc.read(**tables, coverage=path, radius=radius)
        assert (data_of(problem).pairs.by_set.toarray() == (lengths <= km)).all()
    assert len(sc.read(path, radius="1km").element_ids) == 40
    short = sc.solve(sc.read(**tables, coverage=path, radius="1km", requirement=12), threads=1)
    assert short.least_radius is None and "no longer trips were saved" in short.notes[-1]
    with pytest.raises(sc.InputError, match=r"only the trips within 1\.5km"):
        sc.read(**tables, coverage=path, radius="2km")


def test_the_trips_to_a_grid_are_saved_and_read_back(command, tmp_path):
    population_grid(tmp_path / "people.tif", np.arange(60.0).reshape(6, 10))
    words = "--elements", "people.tif", "--candidates", "2km", "--radius", "1.5km"
    assert command("convert", "trips.csv", *words).code == 0
    first, second = (
        data_of(sc.read(elements="people.tif", candidates="2km", radius="1km", **more))
        for more in ({}, {"coverage": "trips.csv"})
    )
    assert (first.pairs.by_set != second.pairs.by_set).nnz == 0 < first.pairs.pair_count
    assert (first.profit == second.profit).all()


def test_by_road_each_kind_goes_its_own_way(tmp_path):
    from test_roads import layer, places

    roads = layer(tmp_path / "roads.geojson", [([(0, 0), (9000, 0)], {"speed": 60})])
    kinds = pl.DataFrame({"kind": ["post", "base"], "cost": [2, 3], "reach": ["1 min", "4 min"]})
    sites, homes = (
        places([(0, 0), (3500, 0), (9000, 0)], "s"),
        places([(0, 0), (7000, 0), (8500, 0)], "h"),
    )
    result = sc.solve(sc.read(sets=sites, elements=homes, kinds=kinds, roads=roads), threads=1)
    assert result.cost == 5 and len(result.kinds) == 2
    sc.write(result, tmp_path / "plan.html")
