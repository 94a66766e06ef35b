"""An `.ods` workbook gets the checks that an `.xlsx` one does."""

import io
import zipfile

import polars as pl
import pytest

import subcover as sc
from subcover._read.survey.workbook import Workbook

SPACES = {
    name: f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"
    for name in ("office", "table", "text", "style")
} | {"calcext": "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"}
SITES = pl.DataFrame({"id": ["A"], "lat": [47.0], "lon": [8.0]})
STRUCK = '<style:style style:name="gone" style:family="table-cell">'
STRUCK += '<style:text-properties style:text-line-through-style="solid"/></style:style>'


def cell(value, more=""):
    kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
    return raw(f"office:value-type={kind} {more}", value)


def raw(attributes, shown=None):
    text = "" if shown is None else f"<text:p>{shown}</text:p>"
    return f"<table:table-cell {attributes}>{text}</table:table-cell>"


def row(*values, more=""):
    cells = (one if str(one).startswith("<") else cell(one) for one in values)
    return f"<table:table-row {more}>{''.join(cells)}</table:table-row>"


def book(**sheets):
    spaces = " ".join(f'xmlns:{name}="{space}"' for name, space in SPACES.items())
    tables = "".join(
        f'<table:table table:name="{name}">{"".join(rows)}</table:table>'
        for name, rows in sheets.items()
    )
    body = f"<office:automatic-styles>{STRUCK}</office:automatic-styles>"
    body += f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml", f"<office:document-content {spaces}>{body}</office:document-content>"
        )
    return data.getvalue()


def read(tmp_path, last):
    rows = row("id", "lat", "lon", "requirement"), row("H", 47, 8.01, 1), last
    (path := tmp_path / "homes.ods").write_bytes(book(homes=rows))
    return sc.read(sets=SITES, elements=path, radius="3km")


FORMULA = 'table:formula="of:=A1"'
ERROR = f'{FORMULA} office:value-type="string" office:string-value="" calcext:value-type="error"'


@pytest.mark.parametrize(
    ("faulty", "words"),
    [
        (raw(ERROR, "#N/A"), "#N/A"),
        (raw(ERROR, "#NV"), "#VALUE!"),
        (raw(f'{FORMULA} office:value-type="float" office:value="0"', "#DIV/0!"), "#DIV/0!"),
        (raw(f'{FORMULA} office:value-type="float" office:value="0"', "Err:502"), "#VALUE!"),
        (raw(FORMULA), "formula"),
    ],
)
def test_an_error_is_refused_with_its_row(tmp_path, faulty, words):
    with pytest.raises(sc.InputError, match=f"row 3.*{words}"):
        read(tmp_path, row("J", 47, 8.02, faulty))


@pytest.mark.parametrize("how", ["filter", "collapse"])
def test_hidden_rows_are_asked_about(tmp_path, how):
    with pytest.warns(
        sc.InputWarning, match="row 3: hidden and filtered rows count like any other"
    ):
        read(tmp_path, row("J", 47, 8.02, 1, more=f'table:visibility="{how}"'))


def test_repeats_keep_every_cell_in_its_place():
    hidden, twice = 'table:visibility="collapse"', 'table:number-columns-repeated="2"'
    rows = [
        f"<table:table-column {twice}/><table:table-column {hidden}/>",
        row(raw(twice), more='table:number-rows-repeated="2"'),
        row(raw(""), cell(5, 'table:number-rows-spanned="2"'), raw(FORMULA, ""), 6),
        "<table:table-row-group>",
        row(raw(""), "<table:covered-table-cell/>", raw(f"{ERROR} {twice}", "#REF!"), more=hidden),
        "</table:table-row-group>",
        row(raw(twice), more=f'{hidden} table:number-rows-repeated="1048000"'),
    ]
    sheet = Workbook(book(first=[row(1, more=hidden)], second=rows)).sheet("second")
    assert sheet.rows(sheet.whole)[2:] == [["", "5", "", "6"], ["", "5", "#REF!", "#REF!"]]
    assert (sheet.hidden_rows.tolist(), sheet.hidden_columns) == ([3], {2})


def test_a_small_file_that_unfolds_is_refused():
    wide = cell(1, 'table:number-columns-repeated="16000"')
    with pytest.raises(sc.InputError, match="over the limit"):
        Workbook(book(big=[row(wide, more='table:number-rows-repeated="1000000"')]))


def test_a_struck_out_row_is_asked_about(tmp_path):
    with pytest.warns(sc.InputWarning, match="row 3: struck-out"):
        read(tmp_path, row(cell("K", 'table:style-name="gone"'), 47, 8.02, 1))
