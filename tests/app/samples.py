"""Small files of every kind, good and bad. Homes lie along a line, so answers can be worked out."""

import json
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from subcover._files.sheets import xlsx_bytes

SITES = "site,x,y,cost\nA,0,0,5\nB,10,0,1\nC,5,0,3\nD,20,0,2\n"
HOMES = "home,x,y,population\nh1,1,0,10\nh2,6,0,20\nh3,11,0,30\nh4,19,0,40\n"
TABLES = {"sites.csv": SITES, "homes.csv": HOMES}
WORKBOOK = xlsx_bytes(
    {
        "sites": {"site": list("ABCD"), "x": [0, 10, 5, 20], "y": [0] * 4, "cost": [5, 1, 3, 2]},
        "homes": {
            "home": list("pqrs"),
            "x": [1, 6, 11, 19],
            "y": [0] * 4,
            "population": [10, 20, 30, 40],
        },
    }
)
MARXAN = {
    "input.dat": "BLM 1\nINPUTDIR input\nPUNAME pu.dat\n"
    "SPECNAME spec.dat\nPUVSPRNAME puvspr.dat\nBOUNDNAME bound.dat\n",
    "input/pu.dat": "id,cost,status,xloc,yloc\n1,10,0,0,0\n2,20,0,1,0\n3,30,0,2,0\n4,40,0,3,0\n",
    "input/spec.dat": "id,prop,name\n1,0.5,owl\n2,0.5,elk\n",
    "input/puvspr.dat": "species,pu,amount\n1,1,10\n1,2,10\n1,3,10\n1,4,10\n2,3,1\n2,4,1\n",
    "input/bound.dat": "id1,id2,boundary\n1,2,1\n2,3,1\n3,4,1\n",
}
ZONED = json.dumps(
    {
        "sets": {id_: {"owl": 10} for id_ in "ABCD"},
        "elements": {"owl": {"requirement": 20}},
        "zones": {
            "open": {},
            "part": {"costs": 4, "contribution": 0.5},
            "full": {"costs": 10, "contribution": 1},
        },
        "positions": {"sets": {id_: [at, at % 2] for at, id_ in enumerate("ABCD")}},
    }
)
BAD = {
    "homes (1).csv": HOMES.replace("40", "400"),
    "homes.csv": HOMES.replace("20", "twenty").replace("30", "3o"),
    "sites.csv": "site,x,y,Price 2025,Price 2030\nA,0,0,5,1\nB,10,0,1,5\nD,20,0,2,2\n",
    "Sites.csv": "site;x;y;cost;status\nA;0;0;5;maybe\nB;10;0;;existing\nB;10;0;1;\n",
    "villages.csv": "name,x,y,people\nUpper, North,1,0,10\nLower,6,0,20\n",
    "nonsense.csv": "qq,ww,ee\n1,0,70\n6,0,80\n19,0,90\n",
    "pairs.csv": "site,home,distance\nA,h1,1\nB,h3,1\nC,h2,1\nD,h4,1\nE,h9,2\n",
    "spec.dat": "id,prop,name\n1,0.75,owl\n2,0.5,elk\n",
    "empty.csv": "",
    "broken.xlsx": b"PK\x03\x04 no workbook",
    "broken.zip": b"PK\x03\x04 no archive",
    "notes.txt": "Ask the clinic about its hours.\n",
    "README.md": "# About\n",
    "other.json": '{"a": [1, 2]}',
    "study.toml": 'format = "subcover-study/1"\n[sets]\nfile = "gone.csv"\n',
    "lonely.shp": b"\0\0\x27\x0a" + bytes(96),
}


def layer(rows):
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": where}, "properties": own}
        for kind, where, own in rows
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def _east(km):
    """On the equator, but in no doubt about which axis is which."""
    return [100 + km / 111.195, 0.001]


LAYERS = {
    "sites.geojson": layer(
        ("Point", _east(x), {"name": name, "cost": cost})
        for name, x, cost in zip("ABCD", (0, 10, 5, 20), (5, 1, 3, 2), strict=True)
    ),
    "homes.geojson": layer(
        ("Point", _east(x), {"name": f"h{at}", "population": 10 * at})
        for at, x in enumerate((1, 6, 11, 19), 1)
    ),
}
ROADS = {
    "roads.geojson": layer(
        ("LineString", [_east(x), _east(x + 1)], {"highway": "residential", "maxspeed": 60})
        for x in range(20)
    )
}


@cache
def rasters():
    import rasterio

    files = {}
    for name, cells in {"cost.tif": [[1, 2], [3, 4]], "owl.tif": [[1, 0], [5, 4]]}.items():
        with tempfile.TemporaryDirectory() as folder:
            grid = {"crs": 32633, "transform": rasterio.Affine(100, 0, 500_000, 0, -100, 6_600_000)}
            with rasterio.open(
                Path(folder, name), "w", "GTiff", 2, 2, 1, dtype="float32", **grid
            ) as file:
                file.write(np.array([cells], "float32"))
            files[name] = Path(folder, name).read_bytes()
    return files
