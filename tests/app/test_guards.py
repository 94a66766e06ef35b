"""The server answers its own page alone, and touches only the files that it is given."""

import http.client
from urllib.parse import urlsplit

import pytest
from client import Refused, zipped

import subcover as sc


def asked(address, path, body=None, **headers):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.netloc)
    path = path if path.startswith("/") else parts.path + path
    connection.request("GET" if body is None else "POST", path, body, headers)
    response = connection.getresponse()
    return response.status, response.read().decode(), response.headers


def test_only_its_own_page_is_served(served):
    address, _ = served()
    assert urlsplit(address).hostname == "127.0.0.1"
    status, _, headers = asked(address, "")
    assert (status, headers["Content-Security-Policy"][:18]) == (200, "default-src 'none'")
    assert asked(address, "/state")[0] == asked(address, "/wrong/state")[0] == 403
    assert asked(address, "state", Host="other.invalid")[0] == 403
    assert asked(address, "do/quit", "{}", Origin="http://other.invalid")[0] == 403
    assert asked(address, "do/ask", '{"options": {"output": "x.json"}}')[0] == 400


def test_no_file_is_written_outside(client, write, tmp_path):
    outside = write("mine.csv", "mine")
    for files in (
        {"a.zip": zipped({"../../../mine.csv": "a"})},
        {"../mine.csv": "a"},
        {f"/{outside.as_posix()}": "a"},
    ):
        with pytest.raises(Refused, match="no plain name"):
            client.drop(files)
    client.drop({"a.csv": "set,element\na,1\n"})
    client.do("remove_file", name=f"/{outside.as_posix()}")
    assert [one.read_text() for one in tmp_path.rglob("mine.csv")] == ["mine"]


def test_no_file_is_read_that_was_not_given(client, write):
    secret = write("secret.csv", "set,element\nhidden,1\n")
    study = f'format = "subcover-study/1"\nproblem = "{secret.as_posix()}"\n'
    assert sc.read(write("s.toml", study)).set_ids == ("hidden",)
    with pytest.raises(Refused, match="not among the files"):
        client.drop({"s.toml": study})
    client.drop({"a.csv": "set,element\na,1\n"})
    for edit in (["use", ["sets"], "", str(secret)], ["sets", str(secret)], ["output", "x.json"]):
        with pytest.raises(Refused):
            client.do("edit", edits=[edit])
