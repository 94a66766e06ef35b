"""Names that lead out of a folder, and zip files that misstate their names or sizes."""

import io
import ntpath
import os
import struct
import zipfile

import numpy as np
import pytest

import subcover as sc
from subcover._app.drops import unpacked_drop
from subcover._files import archives, confinement

METHODS = [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]
ESCAPES = ["/x.csv", "../x.csv", "a/../../x.csv", r"..\x.csv", r"\\host\share\x.csv", "C:x.csv"]
ESCAPES += [r"C:\x.csv", "x.csv:stream", "NUL", "a/con.csv", "COM1 .txt", ".. /x.csv", "", "."]


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def understated(data, size=10):
    """With that size for the last member, in the directory at the end."""
    at = data.rindex(b"PK\1\2") + 24
    return data[:at] + struct.pack("<I", size) + data[at + 4 :]


@pytest.mark.parametrize("name", ESCAPES)
def test_a_name_cannot_lead_out_of_the_folder(tmp_path, name):
    drops = [{name: b"a"}, *([{"all.zip": zipped({"a.csv": "a", name: "a"})}] if name else [])]
    for dropped in drops:
        with pytest.raises(sc.InputError, match="no plain name"):
            unpacked_drop(dropped, tmp_path)
    assert list(tmp_path.rglob("*")) == []


@pytest.mark.parametrize("path", [r"\\host\share\x.csv", "//host/share/x.csv", r"D:\work\x.csv"])
def test_another_drive_is_refused_without_being_resolved(monkeypatch, path):
    with monkeypatch.context() as patch:
        patch.setattr(os, "path", ntpath)
        patch.setattr(ntpath, "realpath", None)
        is_within = confinement.lies_within(r"C:\work", path)
    assert not is_within


def test_an_uploaded_study_names_no_file_outside(tmp_path, write):
    study = write("files/study.toml", 'format = "subcover-study/1"\nsets = "../secret.csv"')
    with confinement.confined_to(study.parent), pytest.raises(sc.InputError, match="not among"):
        sc.read(study)


@pytest.mark.parametrize("method", METHODS)
def test_a_member_is_unpacked_in_pieces_and_no_further_than_it_declares(monkeypatch, method):
    monkeypatch.setattr(archives, "PIECE", 1000)
    content = bytes(30_000) + np.random.default_rng(0).bytes(5000) + bytes(30_000)
    honest = archives.open_zip(data := zipped({"a": content}, method))
    found = list(archives.pieces(honest, honest.infolist()[0]))
    assert b"".join(found) == content
    assert method == zipfile.ZIP_STORED or max(map(len, found)) <= 1000
    lying = archives.open_zip(understated(data))
    with pytest.raises(sc.InputError, match="more than the 10 bytes"):
        next(archives.pieces(lying, lying.infolist()[0]))


@pytest.mark.parametrize("member", ["layer.shp", "doc.kml", "xl/workbook.xml"])
def test_every_reader_refuses_an_understated_size(write, member):
    path = write("a.zip", understated(zipped({member: bytes(100_000)})))
    with pytest.raises(sc.InputError, match="more than the 10 bytes"):
        sc.read(sets=path, elements=path, radius=1)


def test_a_dropped_zip_with_an_understated_size_is_refused(tmp_path):
    content = understated(zipped({"a.csv": "a", "b.csv": bytes(100_000)}))
    with pytest.raises(sc.InputError, match="more than the 10 bytes"):
        unpacked_drop({"a.zip": content}, tmp_path)


def test_names_are_as_their_author_saw_them(tmp_path):
    members = {"top\\": "", "top\\input\\pu.dat": "a", "top\\ZXXrich.csv": "b"}
    content = zipped(members).replace(b"XX", "ü".encode())
    assert sorted(unpacked_drop({"a.zip": content}, tmp_path)) == ["Zürich.csv", "input/pu.dat"]


@pytest.mark.parametrize("line", ["{} = 1", "[{}]", "column = {{ a = 1, {} = 1 }}"])
@pytest.mark.parametrize("part", ["a", ' "a.\\"b" ', "'a'"])
def test_a_key_of_very_many_parts_is_refused(write, line, part):
    text = 'format = "subcover-study/1"\n' + line.format(".".join([part] * 20_000))
    with pytest.raises(sc.InputError, match="line 2 has a key of more than 32"):
        sc.read(write("study.toml", text))


def test_too_many_zones_for_the_units_are_refused():
    zones = {f"zone {at}": {} for at in range(200)}
    with pytest.raises(sc.InputError, match=r"20,000,000 choices.*SUBCOVER_MAX_ZONE_CHOICES"):
        sc.Problem.from_matrix(np.ones((1, 100_000)), zones=zones)
