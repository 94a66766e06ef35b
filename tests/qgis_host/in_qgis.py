"""The plugin in a real QGIS. `make test-qgis` runs this with QGIS's Python, which has no pytest."""

import json
import os
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path
from unittest import mock

from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsLayerTreeModel,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)
from qgis.gui import QgsLayerTreeView
from qgis.testing import start_app
from qgis.testing.mocked import get_iface

ENVIRONMENT = dict(os.environ)  # before this process gets a profile of its own
start_app(cleanup=False)

import qgis.utils  # noqa: E402

qgis.utils.iface = get_iface()
for name in ("activeLayer", "browserModel", "messageBar"):
    getattr(qgis.utils.iface, name).return_value = None
qgis.utils.iface.layerTreeView.return_value = TREE = QgsLayerTreeView()
TREE.setModel(TREE_MODEL := QgsLayerTreeModel(QgsProject.instance().layerTreeRoot()))

import processing  # noqa: E402
import subcover_qgis  # noqa: E402
from processing.core.Processing import Processing  # noqa: E402

Processing.initialize()
(PLUGIN := subcover_qgis.classFactory(None)).initGui()
DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
FOLDER = Path(tempfile.mkdtemp())
needs_data = unittest.skipUnless(DATA.exists(), "the public data is not at hand")


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings, self.steps = [], []
        self.progressChanged.connect(self.steps.append)

    def pushWarning(self, text):
        self.warnings.append(text)


def memory(name, kind, fields, rows):
    layer = QgsVectorLayer(
        f"{kind}?crs=EPSG:27700&" + "&".join(f"field={one}" for one in fields), name, "memory"
    )
    layer.dataProvider().addFeatures([feature(layer, *row) for row in rows])
    return QgsProject.instance().addMapLayer(layer)


def feature(layer, shape, *values):
    made = QgsFeature(layer.fields())
    made.setGeometry(QgsGeometry.fromWkt(shape))
    made.setAttributes(list(values))
    return made


def point(x, y=0):
    return f"Point({460_000 + x} {450_000 + y})"


def square(x, y, side=1000):
    corners = ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))
    return (
        "Polygon(("
        + ",".join(
            f"{460_000 + 1000 * x + side * a} {450_000 + 1000 * y + side * b}" for a, b in corners
        )
        + "))"
    )


def town():
    """West and East together reach both homes for 2, and Middle alone does for 3."""
    rows = [
        (point(0), "West", 1, "x"),
        (point(1000), "East", 1, "x"),
        (point(500), "Middle", 3, "y"),
    ]
    sites = memory("my sites", "Point", ["label:string", "price:double", "status:string"], rows)
    homes = memory("homes", "Point", ["people:integer"], [(point(200), 10), (point(800), 30)])
    return {
        "SETS": sites,
        "SETS_COST": "price",
        "ELEMENTS": homes,
        "ELEMENTS_PROFIT": "people",
        "RADIUS": "350m",
    }


def run(name, parameters, log=None):
    return processing.run(
        f"subcover:{name}", {"OUTPUT": "TEMPORARY_OUTPUT", **parameters}, feedback=log
    )


def column(layer, name):
    return sorted(one[name] for one in layer.getFeatures())


def example(*words):
    from subcover_qgis.child import environment

    subprocess.run(
        [os.environ["SUBCOVER_COMMAND"], "example", *words],
        check=True,
        capture_output=True,
        env=environment(),
    )


def wait(is_done, seconds=120):
    until = time.monotonic() + seconds
    while not is_done():
        assert time.monotonic() < until
        QgsApplication.processEvents()
        time.sleep(0.01)


def scattered():
    """Too hard to prove within seconds."""

    def places(count, step):
        return [(point(at * at * step % 9973, at * 7919 % 9967),) for at in range(count)]

    return {
        "SETS": memory("many", "Point", [], places(3000, 31)),
        "ELEMENTS": memory("more", "Point", [], places(4000, 57)),
        "RADIUS": "600m",
        "TARGET": "95%",
    }


class InQgis(unittest.TestCase):
    def tearDown(self):
        QgsProject.instance().removeAllMapLayers()

    @needs_data
    def test_york_needs_23_sites_from_qgis_process(self):
        sets, elements = (
            next((DATA / "york").glob(f"*{name}*.shp")) for name in ("facility", "crime")
        )
        words = [
            f"SETS={sets}",
            f"ELEMENTS={elements}",
            "RADIUS=200m",
            f"OUTPUT={FOLDER}/york.gpkg",
        ]
        ran = subprocess.run(
            ["qgis_process", "run", "subcover:sites", "--json", "--", *words],
            env=ENVIRONMENT,
            capture_output=True,
            check=True,
        )
        results = json.loads(ran.stdout)["results"]
        self.assertEqual((results["STATUS"], results["COST"]), ("optimal", 23))
        self.assertEqual(QgsVectorLayer(results["OUTPUT"]).featureCount(), 23)

    def test_results_join_back_and_the_log_tells_all(self):
        found = run(
            "sites",
            town() | {"OUTPUT_ELEMENTS": "TEMPORARY_OUTPUT", "REPORT": f"{FOLDER}/r.html"},
            log := Log(),
        )
        self.assertEqual(column(found["OUTPUT"], "label"), ["East", "West"])
        self.assertEqual(column(found["OUTPUT"], "status"), ["x", "x"])
        self.assertEqual(column(found["OUTPUT_ELEMENTS"], "status"), ["covered"] * 2)
        self.assertIn("Assumed: Distances are straight lines.", log.textLog())
        self.assertIn("Question: Which sites cover all people", log.textLog())
        self.assertEqual(log.warnings, [])
        self.assertIn("Choose 2 sites", Path(found["REPORT"]).read_text("utf-8"))

    def test_a_filter_a_selection_and_unsaved_edits_count(self):
        given = town()
        (sites := given["SETS"]).setSubsetString("label != 'East'")
        self.assertEqual(column(run("sites", given)["OUTPUT"], "label"), ["Middle"])
        sites.setSubsetString("")
        sites.selectByExpression("label != 'West'")
        selection = QgsProcessingFeatureSourceDefinition(sites.id(), True)
        self.assertEqual(
            column(run("sites", given | {"SETS": selection})["OUTPUT"], "label"), ["Middle"]
        )
        sites.startEditing()
        sites.addFeature(feature(sites, point(500, 50), "New", 0.5, ""))
        self.assertEqual(column(run("sites", given)["OUTPUT"], "label"), ["New"])
        sites.rollBack()

    def test_roads_capacities_and_existing_sites(self):
        given = town()
        roads = memory(
            "roads",
            "LineString",
            ["kph:integer"],
            [("LineString(460000 450000, 460500 450000, 461000 450000)", 60)],
        )
        by_road = given | {
            "ROADS": roads,
            "ROADS_SPEED": "kph",
            "RADIUS": "0.9min",
            "TRAVEL": "car",
        }
        self.assertEqual(run("sites", by_road)["COST"], 1)
        self.assertEqual(run("sites", by_road | {"CAPACITY": 25})["COST"], 2)
        found = run("sites", given | {"EXISTING": memory("old", "Point", [], [(point(100),)])})
        self.assertEqual((found["COST"], found["OUTPUT"].featureCount()), (1, 2))

    @needs_data
    def test_an_openstreetmap_extract(self):
        layers = [QgsVectorLayer("Point?crs=EPSG:4326", name, "memory") for name in "ab"]
        for layer, shape in zip(
            layers, ("Point(1.5218 42.5063)", "Point(1.5339 42.5085)"), strict=True
        ):
            layer.dataProvider().addFeatures([feature(layer, shape)])
        given = {
            "SETS": layers[0],
            "ELEMENTS": layers[1],
            "RADIUS": "15min",
            "ROADS": str(DATA / "roads/andorra.osm.pbf"),
        }
        self.assertEqual(run("sites", given, log := Log())["COST"], 1)
        self.assertIn("by car", log.textLog())

    def test_a_number_of_sites_and_slack(self):
        found = run("sites", town() | {"CHOOSE": 1})
        self.assertEqual((column(found["OUTPUT"], "label"), found["COVERAGE"]), (["Middle"], 1))
        found = run("sites", town() | {"BUDGET": "3", "SLACK": "30%"})
        self.assertEqual((column(found["OUTPUT"], "label"), found["COVERAGE"]), (["East"], 0.75))

    def test_own_radii_and_districts(self):
        rows = [(point(200), "900m", "w"), (point(800), "250m", "e")]
        homes = memory("homes", "Point", ["standard:string", "ward:string"], rows)
        given = town() | {"ELEMENTS": homes, "ELEMENTS_PROFIT": None, "RADIUS": None}
        given |= {"ELEMENTS_RADIUS": "standard", "OUTPUT_ELEMENTS": "TEMPORARY_OUTPUT"}
        found = run("sites", given | {"ELEMENTS_DISTRICT": "ward"})
        self.assertEqual(column(found["OUTPUT"], "label"), ["East"])
        self.assertEqual(column(found["OUTPUT_ELEMENTS"], "district"), ["e", "w"])
        rows = [(square(-0.5, -0.5), "Low"), (square(0.5, -0.5), "High")]
        wards = memory("wards", "Polygon", ["called:string"], rows)
        found = run("sites", given | {"DISTRICTS": wards, "DISTRICTS_NAME": "called"})
        self.assertEqual(column(found["OUTPUT_ELEMENTS"], "district"), ["High", "Low"])

    def test_kinds_are_chosen_and_scored(self):
        (kinds := FOLDER / "kinds.csv").write_text("kind,radius,cost\npost,150m,4\nbase,900m,5\n")
        old = memory("old", "Point", ["is:string"], [(point(100), "post")])
        given = town() | {"RADIUS": None, "KINDS": str(kinds)}
        given |= {"EXISTING": old, "EXISTING_KIND": "is"}
        found = run("sites", given)
        self.assertEqual((found["COST"], column(found["OUTPUT"], "built as")), (1, ["base"]))
        ours = memory("ours", "Point", ["as:string"], [(point(1000), "base")])
        found = run("compare", given | {"PLAN": ours, "PLAN_KIND": "as"})
        self.assertEqual((found["COST"], found["COVERAGE"], found["LEAST_COST"]), (6, 1, 1))

    def test_made_sites_over_a_raster_of_people(self):
        head = "ncols 4\nnrows 1\nxllcorner 460000\nyllcorner 450000\ncellsize 1000\n"
        (grid := FOLDER / "people.asc").write_text(head + "10 20 30 40\n")
        (people := QgsRasterLayer(str(grid), "people")).setCrs(town()["SETS"].crs())
        given = {"ELEMENTS_RASTER": people, "CANDIDATES": "places", "RADIUS": "1100m", "CHOOSE": 1}
        found = run("sites", given | {"OUTPUT_ELEMENTS": "TEMPORARY_OUTPUT"})
        self.assertEqual((found["COVERAGE"], column(found["OUTPUT"], "id")), (0.9, ["cell 2"]))
        self.assertEqual(column(found["OUTPUT_ELEMENTS"], "status"), ["covered"] * 3 + ["missed"])
        with self.assertRaisesRegex(QgsProcessingException, "either a layer of places"):
            run("sites", given | town())

    def test_over_land_with_the_raster_of_travel_times(self):
        example(str(valley := FOLDER / "valley"), "--valley")
        files = {"SETS": "sites.geojson", "ELEMENTS_RASTER": "population.tif"}
        files |= {"LAND_COVER": "land_cover.tif", "SPEED_TABLE": "speeds.csv"}
        files |= {"ROADS": "roads.geojson", "ELEVATION": "elevation.tif"}
        given = {name: str(valley / file) for name, file in files.items()}
        given |= {"BARRIERS": [str(valley / "river.geojson")], "SETS_STATUS": "status"}
        given |= {"RADIUS": "60min", "TARGET": "90%", "TIME_RASTER": str(FOLDER / "times.tif")}
        found = run("sites", given)
        self.assertEqual((found["STATUS"], found["COST"]), ("optimal", 3))
        layer = QgsRasterLayer(found["TIME_RASTER"], "times")
        times = layer.dataProvider()
        spots = [one.geometry().asPoint() for one in found["OUTPUT"].getFeatures()]
        self.assertEqual([times.sample(spot, 1)[0] for spot in spots], [0] * 6)
        self.assertEqual(sum(times.sample(spot, 2)[0] > 0 for spot in spots), 3)

    def test_our_own_plan_as_a_selection_a_list_or_new_points(self):
        def figures(**plan):
            found = run("compare", given | plan)
            return [found[key] for key in ("COST", "COVERAGE", "BEST_COVERAGE", "LEAST_COST")]

        given = town() | {"SETS_NAME": "label"}
        given["SETS"].selectByExpression("label = 'West'")
        west = QgsProcessingFeatureSourceDefinition(given["SETS"].id(), True)
        self.assertEqual(figures(PLAN=west), [1, 0.25, 0.75, 1])
        self.assertEqual(figures(PLAN_LIST="West; Middle"), [4, 1, 1, 2])
        ours = memory("ours", "Point", ["price:double"], [(point(700), 5), (point(0), 99)])
        self.assertEqual(figures(PLAN=ours), [6, 1, 1, 2])
        with self.assertRaisesRegex(
            QgsProcessingException, "No sites of 'my sites' are called '2'"
        ):
            figures(PLAN_LIST="West; 2")

    def test_several_values_of_the_reach(self):
        given = town() | {"VARY": "radius=250m,900m", "CHOOSE": 1}
        with self.assertRaisesRegex(QgsProcessingException, "values of RADIUS"):
            run("curve", given)
        rows = list(run("curve", given | {"RADIUS": None})["OUTPUT"].getFeatures())
        self.assertEqual(
            [(one["radius"], one["coverage"]) for one in rows], [("250m", 0.75), ("900m", 1)]
        )
        self.assertEqual(rows[0]["label"], "East")

    def test_trips_are_saved_and_read_back(self):
        given = town() | {"RADIUS": "400m"}
        with self.assertRaisesRegex(QgsProcessingException, "SETS_ID"):
            run("trips", given)
        given |= {"SETS_ID": "label", "ELEMENTS_ID": "people"}
        path = run("trips", given)["OUTPUT"]
        rows = [line.split(",") for line in Path(path).read_text().splitlines()[1:]]
        self.assertEqual(
            sorted((site, home, round(float(length))) for site, home, length, _ in rows),
            [
                ("East", "30", 200),
                ("Middle", "10", 300),
                ("Middle", "30", 300),
                ("West", "10", 200),
            ],
        )
        found = run("sites", given | {"TRIPS": path, "RADIUS": "250m"})
        self.assertEqual(column(found["OUTPUT"], "label"), ["East", "West"])

    def test_a_geopackage_from_the_page_opens_with_its_styles(self):
        from subcover_qgis.child import environment

        python = Path(os.environ["SUBCOVER_COMMAND"]).with_name("python")
        script, path = Path(__file__).with_name("from_the_page.py"), FOLDER / "page.gpkg"
        subprocess.run([python, script, path], check=True, env=environment())
        sites, places = (
            QgsVectorLayer(f"{path}|layername={name}") for name in ("selected", "elements")
        )
        self.assertEqual((column(sites, "id"), sites.crs().authid()), (["A"], "EPSG:4326"))
        self.assertEqual(column(places, "status"), ["covered", "missed"])
        self.assertEqual(places.renderer().classAttribute(), "status")
        self.assertEqual(next(sites.getFeatures()).geometry().asWkt(), "Point (8 47)")

    def test_a_fault_and_an_impossible_target_are_errors(self):
        with self.assertRaisesRegex(QgsProcessingException, "A radius of 200m would reach"):
            run("sites", town() | {"RADIUS": "50m"})
        with self.assertRaisesRegex(QgsProcessingException, "my sites.gpkg.*'status'"):
            run("sites", town() | {"SETS_STATUS": "status"})

    def test_the_shortest_trips_and_an_order(self):
        given = town() | {"RADIUS": "", "MINIMISE": "average-trip"}
        self.assertEqual(column(run("sites", given | {"CHOOSE": 1})["OUTPUT"], "label"), ["Middle"])
        phases = run("order", given | {"COUNTS": "1; 2"})["OUTPUT"]
        found = {one["label"]: one["phase"] for one in phases.getFeatures()}
        self.assertEqual(found, {"Middle": 1, "East": 2})

    def test_every_unit_is_ranked(self):
        rows = [(square(x, 0), x, 1 + x) for x in range(3)]
        units = memory("units", "Polygon", ["x:integer", "price:double"], rows)
        habitat = memory("habitat", "Polygon", [], [(square(2.2, 0.2, 500),)])
        given = {"SETS": units, "SETS_COST": "price", "ELEMENTS": [habitat], "REQUIREMENT": "40%"}
        ranked = run("rank", given | {"ALL": True})["OUTPUT"]
        self.assertEqual(column(ranked, "rank"), [1, 2, 3])
        self.assertEqual([one["x"] for one in ranked.getFeatures() if one["rank"] == 1], [2])

    def test_a_reserve_in_one_patch(self):
        units = memory(
            "units",
            "Polygon",
            ["x:integer", "price:double"],
            [(square(x, y), x, 1 + 9 * y) for x in range(5) for y in range(2)],
        )
        habitat = memory(
            "habitat",
            "Polygon",
            ["kind:string"],
            [(square(0.2, 0.2, 500), "owl"), (square(4.2, 0.2, 500), "newt")],
        )
        given = {"SETS": units, "SETS_COST": "price", "ELEMENTS": [habitat], "REQUIREMENT": "40%"}
        self.assertEqual(run("reserve", given)["COST"], 1)
        given["ELEMENTS_ID"] = "kind"
        self.assertEqual(column(run("reserve", given)["OUTPUT"], "x"), [0, 4])
        self.assertEqual(
            column(run("reserve", given | {"MAX_PATCHES": 1})["OUTPUT"], "x"), [0, 1, 2, 3, 4]
        )
        shown = given | {"ELEMENTS": [habitat.id()], "OUTPUT": "TEMPORARY_OUTPUT"}
        (dialog := processing.createAlgorithmDialog("subcover:reserve", shown)).runAlgorithm()
        wait(lambda: QgsProject.instance().mapLayersByName("Reserve"), 30)
        dialog.close()
        self.assertEqual(column(QgsProject.instance().mapLayersByName("Reserve")[0], "x"), [0, 4])
        habitat.selectByExpression("kind = 'newt'")
        self.assertEqual(
            column(run("reserve", given | {"SELECTED_ONLY": True})["OUTPUT"], "x"), [4]
        )

    @needs_data
    def test_a_reserve_from_rasters(self):
        given = {
            "SETS": str(DATA / "rasters/salt_pu.tif"),
            "ELEMENTS": [str(DATA / "rasters/salt_features.tif")],
        }
        found = run("reserve", given | {"REQUIREMENT": "17%", "MIN_PATCH": "5", "TIME_LIMIT": 2})
        self.assertAlmostEqual(sum(column(found["OUTPUT"], "linear cost")), found["COST"], 5)
        (changed := QgsRasterLayer(given["SETS"], "costs")).dataProvider().setUserNoDataValue(
            1, [QgsRasterRange(0, 0.3)]
        )
        again = run(
            "reserve",
            given
            | {
                "SETS": changed,
                "ELEMENTS": [*given["ELEMENTS"], given["SETS"]],
                "REQUIREMENT": "17%",
                "TIME_LIMIT": 1,
            },
        )
        self.assertGreater(column(again["OUTPUT"], "linear cost")[0], 0.3)

    def test_a_marxan_project_with_zones_is_styled(self):
        example(str(project := FOLDER / "island"), "--reserve")
        (FOLDER / "zones.csv").write_text(
            "zone,cost,contribution\nopen,0,0\npark,0.4,0.5\nstrict,1,1\n"
        )
        given = {
            "PROBLEM": str(project / "input.dat"),
            "TIME_LIMIT": 1,
            "ZONES": str(FOLDER / "zones.csv"),
        }
        self.assertIn("park", column(run("marxan", given)["OUTPUT"], "zone"))
        units = QgsVectorLayer(str(project / "units.geojson"), "units")
        processing.runAndLoadResults(
            "subcover:marxan", given | {"SETS": units, "OUTPUT": "TEMPORARY_OUTPUT"}
        )
        (plan,) = QgsProject.instance().mapLayers().values()
        self.assertEqual(plan.featureCount(), units.featureCount())
        self.assertEqual(
            [one.value() for one in plan.renderer().categories()], ["open", "park", "strict"]
        )

    def test_cancel_in_the_dialog_loads_the_best_so_far(self):
        given = scattered() | {"TIME_LIMIT": 100, "OUTPUT": "TEMPORARY_OUTPUT"}
        dialog = processing.createAlgorithmDialog("subcover:sites", given)
        dialog.show()
        dialog.runAlgorithm()
        log = dialog.feedback
        wait(lambda: 3 < log.progress() < 50 and "Solving" in log.textLog())
        dialog.cancelButton().click()
        wait(
            lambda: (
                QgsProject.instance().mapLayersByName("Chosen sites")
                and dialog.runButton().isEnabled()
            ),
            20,
        )
        (chosen,) = QgsProject.instance().mapLayersByName("Chosen sites")
        self.assertIn(f"Choose {chosen.featureCount()} sites", log.textLog())
        self.assertEqual(chosen.renderer().classAttribute(), "status")
        dialog.close()

    def test_it_is_a_step_of_a_model(self):
        model, step = (
            QgsProcessingModelAlgorithm("m"),
            QgsProcessingModelChildAlgorithm("subcover:sites"),
        )
        step.setChildId("sites")
        for name, value in town().items():
            value = value.id() if isinstance(value, QgsVectorLayer) else value
            step.addParameterSources(
                name, [QgsProcessingModelChildParameterSource.fromStaticValue(value)]
            )
        after = QgsProcessingModelChildAlgorithm("native:centroids")
        after.setChildId("after")
        after.addParameterSources(
            "INPUT", [QgsProcessingModelChildParameterSource.fromChildOutput("sites", "OUTPUT")]
        )
        (output := QgsProcessingModelOutput("plan")).setChildOutputName("OUTPUT")
        after.setModelOutputs({"plan": output})
        for one in (step, after):
            model.addChildAlgorithm(one)
        model.updateDestinationParameters()
        (name,) = (one.name() for one in model.destinationParameterDefinitions())
        self.assertEqual(
            column(processing.run(model, {name: "TEMPORARY_OUTPUT"})[name], "label"),
            ["East", "West"],
        )

    def test_a_batch_runs_each_row(self):
        from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

        algorithm = QgsApplication.processingRegistry().createAlgorithmById("subcover:sites")
        given = town()
        rows = [
            given | {"RADIUS": radius, "OUTPUT": f"{FOLDER}/{radius}.gpkg"}
            for radius in ("350m", "900m")
        ]
        with mock.patch("qgis.PyQt.QtWidgets.QMessageBox.information"):
            (dialog := BatchAlgorithmDialog(algorithm)).execute(rows)
            wait(lambda: Path(rows[1]["OUTPUT"]).exists() and not dialog.cancelButton().isEnabled())
        self.assertEqual([QgsVectorLayer(row["OUTPUT"]).featureCount() for row in rows], [2, 1])

    def test_the_private_install_is_offered_fails_cleanly_and_then_works(self):
        from subcover_qgis.base import home

        with (
            mock.patch.dict(os.environ, SUBCOVER_COMMAND=""),
            mock.patch("shutil.which", return_value=None),
        ):
            with self.assertRaisesRegex(
                QgsProcessingException, "downloads.*numba.*shapely.*INSTALL"
            ):
                run("sites", town())
            nowhere = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(FOLDER)}
            with (
                mock.patch.dict(os.environ, nowhere),
                self.assertRaisesRegex(QgsProcessingException, "nothing of it is kept"),
            ):
                run("sites", town() | {"INSTALL": True})
            self.assertEqual(list(home().iterdir()), [])
            self.assertEqual(run("sites", town() | {"INSTALL": True})["COST"], 2)
            self.assertEqual(run("sites", town())["COST"], 2)
        self.assertNotIn("subcover", sys.modules)


if __name__ == "__main__":
    is_good = unittest.main(exit=False, verbosity=2).result.wasSuccessful()
    sys.stderr.flush()
    os._exit(not is_good)  # QGIS may crash as Python takes it apart
