"""What a plan does, how good a given plan is, and a curve over any option, against enumeration."""

import importlib.util
import json
import math
from itertools import combinations

import numpy as np
import openpyxl
import polars as pl
import pytest

import subcover as sc

SITES = (
    "site,name,x,y,cost,status\nO,Old,0,0,5,existing\nB,Bay,10,0,1,\nC,Cape,5,0,3,\n"
    "D,Dale,20,0,2,\n"
)
HOMES = (
    "home,x,y,population,Ward\nh1,1,0,10,West\nh2,6,0,20,West\nh3,11,0,30,East\nh4,19,0,40,East\n"
)


@pytest.fixture
def town(write):
    write("in/sites.csv", SITES)
    return write("in/homes.csv", HOMES).parent


def drawn(seed):
    rng = np.random.default_rng(seed)
    sites, homes = rng.uniform(0, 10, (8, 2)), rng.uniform(0, 10, (25, 2))
    costs, people = rng.integers(1, 9, 8), rng.integers(1, 50, 25)
    problem = sc.Problem.from_coordinates(
        sites, homes, 3, sc.Linear(costs), profit=people, forced=[0], target=0.5
    )
    return problem, np.linalg.norm(sites[:, None] - homes, axis=2), costs, people


def every_plan(lengths, costs, people, radius, needs=1):
    """Each one's number of new sites, cost and coverage."""
    for size in range(8):
        for new in combinations(range(1, 8), size):
            own = [0, *new]
            yield (
                size,
                costs[own].sum(),
                people[(lengths[own] <= radius).sum(0) >= needs].sum() / people.sum(),
            )


@pytest.mark.parametrize("seed", range(8))
def test_a_given_plan_beside_the_best(seed):
    problem, lengths, costs, people = drawn(seed)
    found = sc.compare(problem, [[3, 5], [1]], threads=1)
    (ours, _), own, plans = found.plans, [0, 3, 5], list(every_plan(lengths, costs, people, 3))
    assert (ours.status, ours.selected, ours.cost, ours.faults) == (
        "given",
        own,
        costs[own].sum(),
        [],
    )
    assert ours.average_trip == pytest.approx(np.average(lengths[own].min(0), weights=people))
    assert ours.longest_trip == pytest.approx(lengths[own].min(0).max())
    assert ours.before["average_trip"] == pytest.approx(np.average(lengths[0], weights=people))
    assert found.same_cost.coverage == pytest.approx(
        max(share for _, cost, share in plans if cost <= ours.cost)
    )
    assert found.same_coverage.cost == min(
        cost for _, cost, share in plans if share >= ours.coverage - 1e-12
    )
    change = found.changes[1]
    assert (change["gains"] - change["loses"]) / people.sum() == pytest.approx(
        found.same_cost.coverage - ours.coverage
    )
    assert sc.check(problem, found).ok


@pytest.mark.parametrize("seed", range(4))
def test_a_curve_over_any_option(seed):
    problem, lengths, costs, people = drawn(seed)

    def cheapest(*reach):
        return min(
            (cost for _, cost, share in every_plan(lengths, costs, people, *reach) if share >= 0.5),
            default=None,
        )

    found = sc.curve(problem, vary="radius=5,0.1,3", threads=1)
    assert (found.varies, found.values) == ("radius", [0.1, 3, 5])
    assert [one.cost for one in found.points] == [cheapest(0.1), cheapest(3), cheapest(5)]
    assert sc.check(problem, found).ok
    assert [one.cost for one in sc.curve(problem, vary={"requirement": [1, 2]}).points] == [
        cheapest(3),
        cheapest(3, 2),
    ]
    plans, found = (
        list(every_plan(lengths, costs, people, 3)),
        sc.curve(problem, vary="choose=1,2,3"),
    )
    most = [max(share for size, _, share in plans if size <= count) for count in (1, 2, 3)]
    assert [one.coverage for one in found.points] == pytest.approx(most)
    assert {line["set"]: line["count"] for line in found.frequency}[0] == 3


def test_the_command_varies_the_radius_and_checks_each_point(command, town):
    run = command(
        "curve",
        town,
        "--vary",
        "radius=1,5",
        "--budget",
        3,
        "--json",
        "--output",
        "c.json",
        "--report",
        "c.html",
    )
    assert [one["coverage"] for one in run.data["points"]] == [0.8, 1]
    assert command("check", town, "c.json", "--radius", 1).code == 0
    assert "With 1 as the radius, the best plan found covers 80%, and with 5 it covers 100%." in (
        town.parent / "c.html"
    ).read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--vary", "radios=1,2"], "Did you mean 'radius'"),
        (["--vary", "radius=1,far"], "'far'"),
        (["--vary", "radius=1,2", "--radius", 3], "Leave out --radius"),
        (["--radius", 3, "--budget", 3], "only beside --vary"),
    ],
)
def test_a_curve_that_cannot_be_drawn(command, town, words, said):
    run = command("curve", town, *words)
    assert run.code == 2 and said in run.err


def test_the_sentence_that_compares(command, town, write):
    write("ours.txt", "Cape\n")
    words = "compare", town, "--radius", 2, "--plan", "ours.txt"
    assert command(*words, "--output", "c.xlsx", "--report", "c.html").out.startswith(
        "'ours', with 1 new site at a cost of 3, covers 30% of population. For the same "
        "money, 2 new sites can cover 80%. 1 new site at a cost of 1 would do as well."
    )
    assert "Who gains and who loses" in (town.parent / "c.html").read_text("utf-8")
    (plan,) = command(*words, "--rule-out", "C", "--limit", "count<=1", "--json").data["plans"]
    assert (plan["coverage"], len(plan["faults"])) == (0.3, 2)
    write("ours.txt", "site\nB\nCpae\n")
    run = command(*words)
    assert run.code == 2 and "ours.txt, row 3: there is no site 'Cpae'" in run.err


def test_a_study_holds_its_plans_and_districts(command, town, write):
    write("in/ours.txt", "C\n")
    text = 'format = "subcover-study/1"\nsets = "sites.csv"\nelements = "homes.csv"\nradius = 2\n'
    study = write("in/s.toml", text + 'districts = "Ward"\nplan = "ours.txt"\n')
    assert command("inspect", study, "--save", "again.toml").code == 0
    (plan,) = command("compare", "again.toml", "--json").data["plans"]
    assert plan["districts"] == [
        {"name": "West", "profit": 30, "coverage": 1, "average_trip": 1},
        {"name": "East", "profit": 70, "coverage": 0, "average_trip": pytest.approx(74 / 7)},
    ]


def test_a_group_target_falls_to_the_districts(town, write):
    result = sc.solve(sc.read(town, radius=2, districts="Ward", group_target=0.5, target=0))
    assert result.selected == ["O", "C", "D"]
    write("in/homes.csv", HOMES.replace("30,East", "30,"))
    with pytest.warns(sc.InputWarning, match=r"no district holds 1 \w+ \('h3'\), in row 4"):
        sc.read(town, radius=2, districts="Ward")


def test_trips_follow_the_assignment_and_leave_out_who_has_no_route(town, write, tmp_path):
    result = sc.solve(
        sc.read(town, radius=10, capacity=45, rule_out=["C"]), output=tmp_path / "a.xlsx"
    )
    # B has room for 45 of the 50 nearest to it, so 5 of h2 go 6 in place of 4.
    assert result.average_trip == pytest.approx((10 + 15 * 4 + 5 * 6 + 30 + 40) / 100)
    rows = list(openpyxl.load_workbook(tmp_path / "a.xlsx")["trips"].values)
    assert rows[0] == ("trip", "before", "after") and sum(row[2] for row in rows[1:]) == 100
    pairs = write("pairs.csv", "site,place,minutes\nA,p,3\nA,q,9\nB,r,1\n")
    result = sc.solve(sc.read(pairs, radius="5min", fix=["A"], rule_out=["B"], target=0.3))
    assert (result.average_trip, result.longest_trip, result.trip_unit, result.unreached) == (
        6,
        9,
        "min",
        1,
    )


def test_districts_over_a_population_grid(write, tmp_path):
    import pyogrio
    import rasterio

    grid = {"crs": 4326, "transform": rasterio.Affine(0.01, 0, 100, 0, -0.01, 0.005)}
    with rasterio.open(
        tmp_path / "people.tif", "w", "GTiff", 4, 1, 1, dtype="float32", **grid
    ) as file:
        file.write(np.array([[[10, 20, 0, 30]]], "float32"))
    sites = write("sites.csv", "site,longitude,latitude\nA,100.005,0\n")
    features = [
        {
            "type": "Feature",
            "properties": {"code": 7, "label": name},
            "geometry": {
                "type": "Polygon",
                "coordinates": [[[a, -1], [b, -1], [b, 1], [a, 1], [a, -1]]],
            },
        }
        for name, a, b in (("Near", 100, 100.01), ("Far", 100.01, 100.04))
    ]
    wards = write("wards.geojson", json.dumps({"type": "FeatureCollection", "features": features}))
    problem = sc.read(
        sets=sites, elements=tmp_path / "people.tif", radius="1500m", districts=wards, choose=1
    )
    result, step = (
        sc.solve(problem, output=tmp_path / "a.tif", report=tmp_path / "a.html"),
        math.radians(0.01) * 6371.0088,
    )
    assert [(one["name"], one["coverage"]) for one in result.districts] == [
        ("Near", 1),
        ("Far", 0.4),
    ]
    assert (result.longest_trip, result.trip_unit) == (pytest.approx(3 * step), "km")
    with rasterio.open(tmp_path / "a.tif") as file:
        assert file.descriptions == ("covered", "trip (km)")
        np.testing.assert_allclose(
            file.read()[:, 0], [[1, 1, np.nan, 0], [0, step, np.nan, 3 * step]], atol=1e-4
        )
    sc.write(result, tmp_path / "a.gpkg")
    assert list(pyogrio.read_dataframe(tmp_path / "a.gpkg", "districts")["coverage"]) == [1, 0.4]


def test_saved_trips_give_no_average_that_leaves_the_far_out(town, tmp_path):
    for cutoff in (2, 15):
        sc.write(sc.read(town, radius=cutoff, districts="Ward"), tmp_path / f"{cutoff}.csv")
    tables = {"sets": town / "sites.csv", "elements": town / "homes.csv", "districts": "Ward"}
    plans = {"few": ["C"], "all": ["B", "C", "D"]}
    short = sc.read(**tables, coverage=tmp_path / "2.csv")
    few, every = sc.compare(short, plans, threads=1, report=tmp_path / "a.html").plans
    assert (few.average_trip, few.longest_trip, every.average_trip) == (None, None, 1)
    assert [one["average_trip"] for one in few.districts] == [1, None]
    assert every.before == {"coverage": 0.1} | dict.fromkeys(every.before.keys() - {"coverage"})
    wide = sc.read(**tables, coverage=tmp_path / "15.csv", radius=2)
    few = sc.compare(wide, plans, threads=1).plans[0]
    assert (few.average_trip, few.longest_trip) == (pytest.approx(7.7), 14)


def test_a_comparison_counts_the_changes_of_kind(write, command):
    write("in/sites.csv", "site,x,y,kind,status\nOld,0,0,post,existing\nNew,40,0,,\n")
    write("in/kinds.csv", "kind,radius,cost\npost,2,30\nhospital,10,50\n")
    write("in/homes.csv", "home,x,y\na,0,1\nb,8,1\nc,40,1\n")
    write("ours.csv", "site,kind\nOld,hospital\nNew,post\n")
    said = command("compare", "in", "--plan", "ours.csv").out
    assert "with 1 new site and 1 change of kind at a cost of 50," in said


def test_a_curve_lists_the_fixed_sites_last(town):
    curve = sc.curve(sc.read(town, radius=2), vary={"choose": [1, 2]}, threads=1)
    assert [(one["set"], one["count"]) for one in curve.frequency] == [("D", 2), ("B", 1), ("O", 2)]


def test_places_in_no_district_are_counted_once(town, write):
    strays = "".join(f"s{at},{at},1,2.5,\n" for at in range(40))
    write("in/homes.csv", HOMES + strays)
    with pytest.warns(sc.InputWarning, match="40 places .* 9, 10 and more. That is 50% of the"):
        sc.read(town, radius=2, districts="Ward")


def test_with_no_radius_a_column_of_lengths_is_offered(write, command):
    write("in/sites.csv", "site,lat,lon\nA,47,8\n")
    write("in/homes.csv", "home,lat,lon,standard (km)\na,47,8.01,2\nb,47,8.1,9\n")
    assert "--column elements.radius='standard (km)'" in command("solve", "in").err.replace(
        '"', "'"
    )


def test_a_study_that_varies_the_radius_needs_no_other(town, write, command):
    keys = 'problem = "in"\nchoose = 1\nvary = "radius=1,4"'
    write("study.toml", f'format = "subcover-study/1"\n{keys}\n')
    points = command("curve", "study.toml", "--json").data["points"]
    assert [one["coverage"] for one in points] == pytest.approx([0.5, 0.6])


def test_saved_trips_notice_that_the_tables_have_changed(town, write, tmp_path):
    sc.write(sc.read(town, radius=2), trips := tmp_path / "trips.csv")
    write("in/sites.csv", SITES + "E,Edge,6,0,1,\n")
    with pytest.raises(sc.InputError, match="saved without 1 site: 'Edge'"):
        sc.read(town, coverage=trips)
    write("in/sites.csv", "site,x,y\nO,0,0\nB,10,0\nC,5,0\n")
    with pytest.warns(sc.InputWarning, match="may so be chosen: 'D'"):
        sc.read(town, coverage=trips)
    write("in/homes.csv", HOMES + "h5,6,0,50,West\n")
    with pytest.raises(sc.InputError, match="saved without 1 place: 'h5'"):
        sc.read(town, coverage=trips)


def test_a_plan_may_be_any_table_of_ids_or_names(town, write, tmp_path):
    for name, rows in (
        ("list", [["Bay"], ["D"]]),
        ("table", [["No.", "Where"], [1, "B"], [2, "D"]]),
    ):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(tmp_path / f"{name}.xlsx")
    plans = [tmp_path / "list.xlsx", tmp_path / "table.xlsx", pl.DataFrame({"mine": ["B", "D"]})]
    plans.append(write("names.csv", "name,why\nBay,near\nDale,far\n"))
    if importlib.util.find_spec("pyogrio"):
        point = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [0, 0]}}
        features = [point | {"properties": {"site": id_}} for id_ in "BD"]
        layer = json.dumps({"type": "FeatureCollection", "features": features})
        plans.append(write("layer.geojson", layer))
    problem = sc.read(town, radius=2)
    found = sc.compare(problem, plans, threads=1).plans
    assert [one.selected for one in found] == [["O", "B", "D"]] * len(plans)
    with pytest.raises(sc.InputError, match="no site 'Z'"):
        sc.compare(problem, pl.DataFrame({"site": ["Z", "B"], "year": [1, 2]}))
    with pytest.raises(sc.InputError, match="'B' is a site, and no plan"):
        sc.compare(problem, ["B", "D"])
