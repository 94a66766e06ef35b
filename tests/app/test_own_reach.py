"""Own radii, kinds of site and made sites on the page. The figures are worked out by hand."""

import base64
import json

import numpy as np
import pytest

PLACES = "place,x,y,people\na,0,1,100\nb,8,1,300\nc,40,1,100\n"
KINDS = {
    "sites.csv": "site,x,y,kind,status\nOld,0,0,post,existing\nNew,8,0,,\nFar,40,0,,\n",
    "kinds.csv": "kind,radius,cost\npost,2,30\nhospital,10,50\n",
    "places.csv": PLACES,
}


def chosen(plan):
    return sorted(id_ for id_, _ in plan["result"]["sites"])


def unpacked(text, kind):
    return np.frombuffer(base64.b64decode(text), kind)


def asks_for_a_radius(client):
    sentence = client.get("views/ask")["questions"][0]["sentence"]
    return "radius" in [blank for _, blank in sentence]


def test_a_column_gives_the_reach_and_each_circle(client):
    client.drop({"sites.csv": "site,x,y,reach\nWide,4,0,5\nFar,40,0,2\n", "places.csv": PLACES})
    assert client.findings == [] and not asks_for_a_radius(client)
    assert chosen(client.ask()) == ["Far", "Wide"]
    circles = unpacked(client.get("map?plan=1")["sets"]["reach"], "<f4")[::2]
    assert circles[0] / circles[1] == pytest.approx(2.5)


def test_kinds_are_a_part_and_are_drawn(client):
    client.drop(KINDS)
    check = client.get("views/check")
    assert "kinds" in dict(check["parts"]) and "kinds" in [one["table"] for one in check["tables"]]
    assert check["findings"] == [] and not asks_for_a_radius(client)
    plan = client.ask()
    view = plan["view"]
    assert chosen(plan) == ["Far", "Old"] and dict(plan["result"]["figures"])["As hospital"] == "1"
    assert [view["kindNames"][at] for at in unpacked(view["kinds"], "<i4")[::2]] == [
        "hospital",
        "post",
    ]
    circles = unpacked(view["reach"], "<f4")[::4]
    assert circles[0] / circles[1] == pytest.approx(5)
    assert client.get("sites?plan=1&at=2") == [["Far", "Far"]]
    client.do("decide", ids=["New"], how="fix")
    assert chosen(client.shown()) == ["Far", "New", "Old"]
    assert "10 more" in client.get("plans/2/against/1")["summary"]
    work = client.get("state")["work"]["id"]
    client.restart()
    client.do("open", id=work)
    assert client.get("plans/1")["view"] == view


def test_with_no_candidates_a_button_makes_some(client):
    client.drop({"clinics.csv": "site,x,y,status\nOld,0,0,existing\n", "places.csv": PLACES})
    (finding,) = client.findings
    assert finding["remedies"][0]["label"] == "Make each place a possible site"
    client.do("edit", edits=finding["remedies"][0]["edits"])
    assert client.findings == []
    assert chosen(client.ask(mode="choose", choose="1", radius="2")) == ["Old", "b"]


def test_spare_polygons_are_offered_as_districts_with_targets(client):
    pytest.importorskip("pyogrio")

    def ward(name, x):
        ring = [[x, 46], [x + 1, 46], [x + 1, 48], [x, 48], [x, 46]]
        shape = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": {"called": name}, "geometry": shape}

    wards = {"type": "FeatureCollection", "features": [ward("West", 7.5), ward("East", 8.5)]}
    client.drop(
        {
            "sites.csv": "site,lat,lon\nA,47,8\nB,47,9\n",
            "homes.csv": "home,lat,lon,people\na,47.01,8,90\nb,47.01,9,10\n",
            "wards.geojson": json.dumps(wards),
        }
    )
    (finding,) = client.findings
    (remedy,) = (one for one in finding["remedies"] if "districts" in one["label"])
    client.do("edit", edits=remedy["edits"])
    fields = {one["name"]: one for one in client.get("views/ask")["fields"]}
    assert not fields["group_target"]["isBarred"]
    assert chosen(client.ask(radius="5km", target="50%", group_target="50%")) == ["A", "B"]
