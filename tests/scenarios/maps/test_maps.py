"""Every step of an import, tested as a user meets it: from a file's content to the scenario or the message."""

import json

import numpy as np
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bargainsim import InputError, solve
from bargainsim.scenarios.generators.radio import Radio
from bargainsim.scenarios.maps.coordinates import MapColumns
from bargainsim.scenarios.maps.importing import import_map

PARIS = [(48.8584, 2.2945), (48.8606, 2.3376), (48.8867, 2.3431), (48.8462, 2.3372)]
TOKYO = [(35.6812, 139.7671), (35.6586, 139.7454), (35.7101, 139.8107)]
NEW_YORK = [(40.7484, -73.9857), (40.6892, -74.0445), (40.7794, -73.9632)]
EARTH = pyproj.Geod(ellps="WGS84")


def rows(header, form, places=PARIS):
    """A file with a line for each place, in which `form` may use {n}, {lat} and {lon}."""
    return header + "".join(form.format(n=n, lat=lat, lon=lon) + "\n" for n, (lat, lon) in enumerate(places))


def features(places, **more):
    points = [{"type": "Feature", "geometry": {"type": "Point", "coordinates": place}} for place in places]
    return json.dumps({"type": "FeatureCollection", "features": [p | {"properties": None} for p in points], **more})


def projected(code, places=PARIS):
    """The places as (northing, easting) in the system with this EPSG code."""
    return [pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(lon, lat)[::-1] for lat, lon in places]


@pytest.fixture
def read(tmp_path):
    def imported(content, sites=None, columns=None, **options):
        (tmp_path / "spots").write_bytes(content.encode() if isinstance(content, str) else content)
        if sites:
            (tmp_path / "sites").write_text(sites, encoding="utf-8")
            options["cells"] = tmp_path / "sites"
        return import_map(tmp_path / "spots", columns=MapColumns(**columns or {}), **options)

    return imported


def places_of(imported, kind="apos"):
    columns = getattr(imported.scenario.sites, kind)
    return np.column_stack([columns["lat"], columns["lon"]])


CLEAN = rows("name,lat,lon\n", "s{n},{lat},{lon}")
FORMS = {
    "either order": rows("Longitude,Latitude\n", "{lon},{lat}"),
    "german": rows("Hotspots der Stadt\n\nLängengrad;Breitengrad\n", "{lon};{lat}").replace(".", ","),
    "russian": rows("Долгота;Широта\n", "{lon};{lat}").encode("cp1251"),
    "japanese": rows("名称,経度（世界測地系）,緯度（世界測地系）\n", "駅{n},{lon},{lat}").encode("cp932"),
    "chinese": rows("名称,经度,纬度\n", "站{n},{lon},{lat}").encode("gbk"),
    "korean": rows("WGS84경도,WGS84위도\n", "{lon},{lat}").encode("cp949"),
    "compound names": rows("geoLng,LAT_WGS84,plate\n", "{lon},{lat},1.2345"),
    "x and y": rows("X,Y\n", "{lon},{lat}"),
    "misspelt": rows("Longtitude,Latitude\n", "{lon},{lat}"),
    "pair": rows("name;geo_point_2d\n", "s;{lat}, {lon}"),
    "pair with decimal commas": rows("name;position\n", "s;{lat} {lon}").replace(".", ","),
    "pair named in reverse": rows('name,"Location (Long, Lat)"\n', 's,"({lon}, {lat})"'),
    "pair under an address": rows("name,Location 1\n", 's,"1 Main St\n({lat}, {lon})"'),
    "pair alone": rows("coordinates\n", '"{lat},{lon}"'),
    "compass letters": rows("name,where\n", "s,{lon}°E {lat}°N"),
    "wkt": rows("name,the_geom\n", "s,POINT ({lon} {lat})"),
    "wkt with no header": rows("", "s,POINT Z({lon} {lat} 35)"),
    "geojson": features([place[::-1] for place in PARIS]),
    "geojson lines": rows("", '{{"geometry": {{"type": "MultiPoint", "coordinates": [[{lon}, {lat}]]}}}}'),
    "json records": json.dumps([{"site": {"lon": lon, "lat": lat}} for lat, lon in PARIS]),
    "projected geojson": features([p[::-1] for p in projected(2154)], crs={"properties": {"name": "EPSG:2154"}}),
    "stated in wkt": rows("name,geom\n", "s,SRID=3857;POINT({lon} {lat})", projected(3857)),
    "degrees beside metres": rows("x,y,lon,lat\n", "65{n}000.5,686{n}000.5,{lon},{lat}"),
    "gaps filled": rows("lat,lon,shape\n", "{lat},{lon},POINT({lon} {lat})").replace("48.8606,2.3376", ","),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_points(read, form):
    imported = read(FORMS[form])
    assert places_of(imported) == pytest.approx(np.array(PARIS), abs=1e-9)
    assert not imported.warnings


def test_degrees_minutes_and_seconds(read):
    imported = read("lat;lon\n33°51′36″S;151°12′36″E\n33° 52.2' S;151 12 0 E\n")
    assert places_of(imported) == pytest.approx(np.array([[-33.86, 151.21], [-33.87, 151.2]]))


def test_three_decimals_after_a_comma_are_no_thousands(read):
    assert places_of(read("lat;lon\n48,856;2,352\n")).tolist() == [[48.856, 2.352]]


@pytest.mark.parametrize("places", [TOKYO, NEW_YORK])
@pytest.mark.parametrize("form", ["s{n},{lat},{lon},{n}", "{n},{lon},{lat}"])
def test_ranges_settle_the_order_with_no_header(read, places, form):
    assert places_of(read(rows("", form, places))) == pytest.approx(np.array(places))


def test_coarse_or_scarce_coordinates_are_found(read):
    assert places_of(read("139.76,35.68\n139.7,35.69\n")).tolist() == [[35.68, 139.76], [35.69, 139.7]]
    assert len(read("name,lat,lon\n" + "z,,\n" * 1001 + "a,48.1,2.1\n").skipped) == 1001


def test_two_readings_are_asked_about(read):
    bare = rows("", "s{n},{lon},{lat}")
    with pytest.raises(InputError, match="--axes lat,lon or --axes lon,lat"):
        read(bare)
    for columns in ({"axes": "lon,lat"}, {"lat": "3", "lon": "2"}):
        assert places_of(read(bare, columns=columns)) == pytest.approx(np.array(PARIS))


@pytest.mark.parametrize("places", [TOKYO, NEW_YORK])
def test_a_swap_is_mended_aloud(read, places):
    for content in (rows("lat,lon\n", "{lon},{lat}", places), features(places)):
        imported = read(content)
        assert places_of(imported) == pytest.approx(np.array(places))
        assert "swapped" in imported.warnings[0]


def test_columns_that_contradict_each_other_are_pointed_out(read):
    assert "swapped" in read(rows("lat,lon,geom\n", "{lon},{lat},POINT({lon} {lat})")).warnings[0]


@pytest.mark.parametrize("header", ["Y,X\n", "X,Y\n", ""])
def test_projected_coordinates(read, header):
    content = rows(header, "{lat},{lon}", projected(2154))
    with pytest.raises(InputError, match="--crs"):
        read(content)
    imported = read(content, columns={"crs": "EPSG:2154"})
    assert places_of(imported) == pytest.approx(np.array(PARIS), abs=1e-9)
    assert bool(imported.warnings) == (header == "X,Y\n")


def test_every_row_is_accounted_for(read):
    imported = read(
        "Hotspots\n\nname,lat,lon,provider\na,48.85,2.35,City\na,48.85,2.35,CITY\n\nb,,2.3,X\nc,0,0,X\n"
        "d,n/a,2.3,X\ne,148.8,2.3,X\nMNO,48.86,2.36,\nCity,48.87,2.37,City\n,-33.9,18.4,MNO\nf,48,85,2,35,X\n"
        "a #2,48.8,2.3,City\n",
        group_by_owner=True,
    )
    counts = imported.to_dict()
    assert [counts[key] for key in ("rows", "apos", "skipped", "owners")] == [11, 6, 5, 2]
    assert [line for line, _ in imported.skipped] == [7, 8, 9, 10, 14]
    causes = ("empty", "(0, 0)", "unreadable", "out of range", "6 cells")
    assert all(cause in reason for cause, (_, reason) in zip(causes, imported.skipped, strict=True))
    assert list(imported.scenario.market.names) == ["a", "a #3", "MNO #2", "City #2", "ap5", "a #2"]
    assert {group.name: len(group.members) for group in imported.scenario.groups} == {"City": 4, "MNO (owner)": 1}
    assert "line 13: far from the rest" in imported.warnings[0]


@pytest.mark.parametrize("centre", [(48, 2), (-17, 180), (69, 19)])
def test_the_grid_covers_a_country(read, centre):
    places = np.random.default_rng(0).uniform(-2, 2, (500, 2)) + centre
    places[:, 1] = (places[:, 1] + 180) % 360 - 180
    imported = read(rows("lat,lon\n", "{lat},{lon}", places))
    market, sites = imported.scenario.market, places_of(imported, "cells")
    distance = EARTH.inv(*places.T[::-1], *sites[market.cell].T[::-1])[2]
    assert 470 < distance.max() < 503
    assert market.cell_efficiency == pytest.approx(Radio().efficiency(distance), rel=0.015)


SITES = [("A", 208, 1, 48.859, 2.295), ("A", 208, 1, 48.87, 2.34), ("B", 208, 10, 48.8607, 2.3377)]
OPENCELLID = "".join(f"LTE,{mcc},{net},1,7,,{lon},{lat},900,3,1,1,1,0\n" for _, mcc, net, lat, lon in SITES * 2)


@pytest.mark.parametrize(
    ("sites", "operator"),
    [
        (OPENCELLID, "208-01"),
        ("radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated,x\n" + OPENCELLID, "2081"),
        ("Opérateur;geo_point_2d\n" + "".join(f"{s[0]} Mobile;{s[3]}, {s[4]}\n" for s in SITES), "a"),
        ("".join(f"{s[4]},{s[3]}\n" for s in SITES[:2]), None),
    ],
)
def test_each_hotspot_takes_its_operators_nearest_site(read, sites, operator):
    imported = read(CLEAN, sites, operator=operator)
    assert places_of(imported, "cells").tolist() == [[48.859, 2.295], [48.87, 2.34]]
    assert imported.scenario.market.cell.tolist() == [0, 1, 1, 1]


def test_an_area_narrows_both_files(read):
    imported = read(CLEAN, OPENCELLID, area="2.3,48.8,2.4,48.865")
    assert imported.skipped == [(2, "outside --area"), (4, "outside --area")]
    assert places_of(imported, "cells").tolist() == [[48.8607, 2.3377]]


def test_lone_hotspots_fare_the_same_with_overlap(read):
    plain, overlapping = (solve(read(CLEAN, overlap=overlap).scenario) for overlap in (False, True))
    assert plain.payoff.min() > 0
    assert overlapping.payoff == pytest.approx(plain.payoff, rel=1e-12)


def test_neighbours_share_a_lens_and_erode_each_others_price(read):
    east = EARTH.fwd(2.35, 48.85, 90, 40)[0]
    pair = f"lat,lon\n48.85,2.35\n48.85,{east}\n48.85,2.35\n"
    apart, near = read(pair).scenario, read(pair, overlap=True).scenario
    areas = near.market.areas
    assert near.market.loads == pytest.approx(apart.market.loads)
    reach = {tuple(areas.link_apo[areas.link_area == area]): traffic for area, traffic in enumerate(areas.traffic)}
    lens = (2 * np.arccos(0.4) - 0.8 * np.sqrt(1 - 0.4**2)) / np.pi
    assert reach.keys() == {(0, 2), (0, 1, 2), (1,)}
    assert reach[0, 1, 2] == pytest.approx(12 * lens, abs=1)
    scarce = {"traffic": 1, "unit_revenue": 0.3}
    alone, beside = (
        solve(read(pair, overlap=overlap, assume=scarce).scenario, protocol="replacement") for overlap in (False, True)
    )
    assert beside.payoff[0] == pytest.approx(beside.payoff[2])
    assert 0 < beside.payoff[0] < alone.payoff[0] / 2


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("name,street\na,High St\nb,Low Rd\n", {}, "no columns with usable coordinates.*--lat and --lon"),
        ("name,lat,lon\n", {}, "empty"),
        ("name,lat,lon\na,0,0\n", {}, "usable coordinates"),
        (FORMS["geojson"][:-30], {}, "cut off"),
        (CLEAN[:-9], {}, "cut off"),
        ("<!DOCTYPE html><html>", {}, "web page"),
        (CLEAN, {"columns": {"lat": "latt", "lon": "lon"}}, "did you mean 'lat'"),
        (rows("a,b\n", "{lat},{lon}", TOKYO), {"columns": {"lat": "b", "lon": "a"}}, "swapped"),
        (rows("x,y\n", "{lon},{lat}", projected(2154)), {"columns": {"crs": "EPSG:0"}}, "unknown coordinate system"),
        (CLEAN, {"sites": rows("lat,lon\n", "{lat},{lon}", TOKYO)}, "nowhere near.*leave --cells out"),
        (CLEAN, {"sites": rows("lat,lon\n", "{lon},{lat}")}, "nowhere near.*swapped"),
        (CLEAN, {"sites": OPENCELLID, "operator": "Orange"}, "valid: 208-1, 208-10"),
        (CLEAN, {"operator": "Orange"}, "--cells"),
        (CLEAN, {"area": "48.8,2.2,48.9,2.5"}, "no point lies in --area"),
        (CLEAN, {"group_by_owner": True}, "--owner"),
        (CLEAN, {"assume": {"trafic": 2}}, "did you mean 'traffic'"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusals_give_the_cause_and_the_remedy(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@settings(max_examples=300)
@given(
    st.sampled_from(list(FORMS)), st.integers(0, 999), st.integers(0, 20), st.text('09e-.,;"{}[]()\n\0 N', max_size=5)
)
def test_damage_gives_a_scenario_or_a_message(tmp_path_factory, form, at, removed, added):
    data = FORMS[form].encode() if isinstance(FORMS[form], str) else FORMS[form]
    path, at = tmp_path_factory.getbasetemp() / "damaged", at % len(data)
    path.write_bytes(data[:at] + added.encode() + data[at + removed :])
    try:
        assert np.abs(places_of(import_map(path))[:, 0]).max() <= 90
    except InputError as error:
        assert "damaged" in str(error)
