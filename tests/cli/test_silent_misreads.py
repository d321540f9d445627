"""Files and settings that could be taken the wrong way without a word."""

import openpyxl
import pytest

import bargainsim as bs


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "file.csv").write_text(text, encoding=encoding)
        return tmp_path / "file.csv"

    return save


def test_a_dot_among_whole_hundreds_is_ambiguous(saved):
    with pytest.raises(bs.InputError, match=r"line 3.*'1.200' is ambiguous"):
        bs.read_profile(saved("Uhrzeit;Verkehr\n00:00;900\n06:00;1.200\n12:00;2.400\n"))


def test_a_stray_quote_swallows_no_rows(saved):
    with pytest.raises(bs.InputError, match=r"line 3: a quote opens here.*line 5"):
        bs.import_map(saved('name,lat,lon\nA,45.4,9.1\n"B,45.5,9.2\nC,45.6,9.3\n"Bar" Roma,45.7,9.4\n'))


@pytest.mark.parametrize(
    ("text", "position"),
    [
        ("Name;Breitengrad;Längengrad\nA;52,51° N;13,40° O\n", (52.51, 13.4)),
        ("nom;latitude;longitude\nA;48,39° N;4,48° O\n", (48.39, -4.48)),
        ("name,Latitude (N),Longitude (W)\nA,40.7,74.01\n", (40.7, -74.01)),
        ("name,latitude,ns,longitude,ew\nA,34.6,S,58.38,W\n", (-34.6, -58.38)),
        ("name,latitude,longitude,gratis\nA,40.4,3.7,S\n", (40.4, 3.7)),
    ],
)
def test_hemispheres(saved, text, position):
    sites = bs.import_map(saved(text)).scenario.sites.apos
    assert (sites["lat"][0], sites["lon"][0]) == pytest.approx(position)


def test_a_repeated_header_is_no_row_and_owners_go_by_name(saved):
    imported = bs.import_map(saved("provider_id,provider_name,lat,lon\n1,Town,45.4,9.1\n" * 2))
    assert (imported.skipped, imported.scenario.sites.owner) == ([], ["Town", "Town"])


def test_a_guessed_encoding_and_an_unread_sheet_are_named(saved, tmp_path):
    with pytest.warns(bs.InputWarning, match="read as cp1252"):
        bs.import_map(saved("name,lat,lon\nCafé,45.4,9.1\n", "cp1252"))
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("More")):
        for row in (["lat", "lon"], [45.4, 9.1]):
            sheet.append(row)
    book.save(tmp_path / "two.xlsx")
    with pytest.warns(bs.InputWarning, match="only the sheet 'Sheet', not 'More'"):
        bs.import_map(tmp_path / "two.xlsx")


def test_bare_names_are_one_group_except_in_repeated_options(cli):
    assert bs.solve("example", groups=["a1", "a2"]).parties.members[0] == ["a1", "a2"]
    assert len(cli("solve", "example", "--group", "a1", "--group", "a2", "--json").json["parties"]) == 4


def test_a_scenarios_table_is_not_overwritten(cli, tmp_path):
    bs.save(bs.load("random"), tmp_path / "town.toml", tables=True)
    before = (tmp_path / "town.apos.csv").read_text()
    assert cli("orders", tmp_path / "town.toml", "--csv", tmp_path / "town.apos.csv").status == 2
    assert (tmp_path / "town.apos.csv").read_text() == before


def test_a_study_leaves_out_undefined_shares_and_names_an_idle_sweep(tmp_path):
    study = {"scenario": "example", "sweep": {"strategy": ["nash", "refuse"], "wave_size": [1]}}
    with pytest.warns(bs.InputWarning, match="'wave_size' changes nothing"):
        results = bs.batch(study, tmp_path / "runs.db", workers=1, progress=False)
    assert results.means().query("figure == 'mno_share'")["mean"].tolist() == pytest.approx([88.4 / 122.8])
