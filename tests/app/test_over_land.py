"""Travel over land on the page."""

import pytest
import rasterio

import subcover as sc
from subcover._write.examples.examples import valley_example


def test_dropped_land_is_offered_and_gives_the_plan_of_the_example(client, tmp_path):
    client.drop(valley_example().files)
    [finding] = client.findings
    assert finding["remedies"][0]["label"] == "Travel over this land"
    client.do("edit", edits=finding["remedies"][0]["edits"])
    assert client.findings == []
    sentence = client.get("views/ask")["questions"][0]["sentence"]
    assert "over land" in str(sentence) and "travel" not in [blank for _, blank in sentence]
    plan = client.ask(radius="60min", target="90%")
    assert plan["isOverLand"] and plan["view"]["times"]["before"]
    with rasterio.MemoryFile(client.request("plans/1/download.tif")) as file, file.open() as bands:
        assert bands.descriptions[0] == "travel time (min)"
    study, answer = client.study(1, tmp_path / "study")
    assert sc.solve(sc.read(study)).cost == answer["cost"]
    client.do("example", name="valley")
    assert client.findings == []
    assert len(client.ask()["result"]["sites"]) == len(plan["result"]["sites"])


@pytest.mark.parametrize("name", ["cover.tif", "ESA_WorldCover_2021.tif"])
def test_land_cover_is_offered_under_its_other_names(client, name):
    files = dict(valley_example().files)
    [own] = [one for one in files if "cover" in one]
    files[name] = files.pop(own)
    client.drop(files)
    [finding] = client.findings
    assert finding["remedies"][0]["label"] == "Travel over this land"
    client.do("edit", edits=finding["remedies"][0]["edits"])
    assert client.findings == []
