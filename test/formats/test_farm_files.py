"""Fields as farm software saves them: AgOpenGPS's KML, ISOXML and shapefiles."""

import base64
import contextlib
import random
import struct
import zipfile

import pytest
from field_files import AREA, POND, areas_when_damaged, saved
from field_samples import ELL, lon_lat, rectangle
from pyproj import CRS, Transformer

from darp_ros.formats.geographic.field_file import load_field
from darp_ros.model.errors import InputError
from darp_ros.site.folder import SiteFolder
from darp_ros.site.upload import uploaded_team

WHOLE = pytest.approx(AREA, rel=1e-5)


def placemark(name, ring):
    line = " ".join(f"{lon},{lat},0" for lon, lat in lon_lat(ring))
    outline = f"<outerBoundaryIs><LinearRing><coordinates>{line}</coordinates></LinearRing></outerBoundaryIs>"
    return f"<Placemark>{f'<name>{name}</name>' * bool(name)}<Polygon>{outline}</Polygon></Placemark>"


def kml_of(**folders):
    listed = "".join(f"<Folder><name>{name}</name>{held}</Folder>" for name, held in folders.items())
    return f"<kml><Document>{listed}</Document></kml>"


def test_agopengps_has_islands_and_worked_strips(tmp_path, caplog):
    strips = "".join(placemark(f"Sections_{x}", rectangle(x, -5, x + 3, 50)) for x in range(2))
    line = "<Placemark><LineString><coordinates>8.5,47.4 8.6,47.4</coordinates></LineString></Placemark>"
    text = kml_of(Boundaries=placemark("Home", ELL) + placemark("", POND), AB_Lines=line, Sections=strips)
    field = load_field(saved(tmp_path, "Field.kml", text))
    assert (field.inside.area, len(field.parts)) == (WHOLE, 1)
    assert "inner boundary" in caplog.text
    assert "passed over: the folder 'AB_Lines', the folder 'Sections'" in caplog.text


def test_another_folder_named_sections_is_ground(tmp_path):
    text = kml_of(Boundaries=placemark("Home", ELL), Sections=placemark("East", rectangle(200, 0, 220, 20)))
    assert len(load_field(saved(tmp_path, "farm.kml", text)).parts) == 2


def lsg(kind, ring):
    points = "".join(f'<PNT A="2" C="{lat:.9f}" D="{lon:.9f}"/>' for lon, lat in lon_lat(ring))
    return f'<LSG A="{kind}">{points}</LSG>'


def partfield(more=""):
    return f'<PFD A="PFD1" C="Top field"><PLN A="1">{lsg(1, ELL)}{lsg(2, POND)}</PLN>{more}</PFD>'


def task_data(held):
    return f'<?xml version="1.0"?><ISO11783_TaskData VersionMajor="4">{held}</ISO11783_TaskData>'


IN_TWO = {"TASKDATA.XML": task_data('<XFR A="PFD00001" B="1"/>'), "PFD00001.XML": f"<XFC>{partfield()}</XFC>"}


@pytest.mark.parametrize(("kind", "lost"), [(6, 100), (3, 100), (99, 100), (2, 0), (10, 0)])
def test_isoxml_keeps_out_of_obstacles_and_passes_over_zones_of_work(tmp_path, caplog, kind, lost):
    more = f'<PLN A="{kind}" B="it">{lsg(1, rectangle(100, 10, 110, 20))}</PLN>'
    field = load_field(saved(tmp_path, "TASKDATA.XML", task_data(partfield(more))))
    assert (field.inside.area + lost, field.parts[0].name) == (WHOLE, "Top field")
    assert "'it'" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (IN_TWO["TASKDATA.XML"], "PFD00001.XML, which is not beside it"),
        (task_data(partfield('<PNT A="5" B="Mast" C="47.4001" D="8.5001"/>')), "'Mast' is not an area"),
        (task_data(partfield()).replace('<PNT A="2"', '<PNT J="PNT00001"', 1), "binary file"),
        (task_data(partfield())[:-30], "not valid XML"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><x>&a;</x>', "entities"),
        ("<robot/>", "not ISOBUS task data"),
    ],
)
def test_faulty_isoxml_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load_field(saved(tmp_path, "TASKDATA.XML", text))


def test_damaged_isoxml_gives_a_field_or_a_message(tmp_path):
    areas_when_damaged(saved(tmp_path, "TASKDATA.XML", task_data(partfield())), load_field)


def shapefile(stem, *named_rings):
    """Its files in UTM, written here from Esri's description so that GDAL is not checked against itself."""
    grid, records, index = Transformer.from_crs(4326, 32632, always_xy=True), b"", b""
    for number, (_, ring) in enumerate(named_rings, 1):
        xs, ys = grid.transform(*zip(*lon_lat([*ring, ring[0]][::-1]), strict=True))
        body = struct.pack("<i4d3i", 5, min(xs), min(ys), max(xs), max(ys), 1, len(xs), 0)
        body += b"".join(struct.pack("<2d", *point) for point in zip(xs, ys, strict=True))
        index += struct.pack(">2i", 50 + len(records) // 2, len(body) // 2)
        records += struct.pack(">2i", number, len(body) // 2) + body

    def headed(body):
        return struct.pack(">i20xi", 9994, 50 + len(body) // 2) + struct.pack("<2i64x", 1000, 5) + body

    table = struct.pack("<4BI2H20x", 3, 125, 1, 1, len(named_rings), 65, 21)
    table += struct.pack("<11sc4xB15x", b"NAME", b"C", 20) + b"\r"
    table += b"".join(b" " + name.encode().ljust(20) for name, _ in named_rings)
    parts = {"shp": headed(records), "shx": headed(index), "dbf": table, "prj": CRS(32632).to_wkt("WKT1_ESRI").encode()}
    return {f"{stem}.{suffix}": contents for suffix, contents in parts.items()}


FARM = shapefile("farm", ("Top field", ELL), ("Obstacle", POND))
LAYERS = shapefile("fields", ("Top field", ELL)) | shapefile("obstacles", ("", POND))


def in_folder(folder, files):
    paths = [saved(folder, name, contents) for name, contents in files.items() if contents is not None]
    return paths[0]


def in_zip(folder, files):
    with zipfile.ZipFile(folder / "export.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in files.items():
            archive.writestr(f"Export/{name}", contents)
    return folder / "export.zip"


@pytest.mark.parametrize(
    ("save", "files"),
    [
        *((save, files) for save in (in_folder, in_zip) for files in (FARM, IN_TWO)),
        (in_zip, LAYERS),
        (in_folder, {name.upper(): contents for name, contents in FARM.items()}),
        (in_folder, FARM | {"farm.shx": None}),
    ],
)
def test_a_field_of_several_files_is_read_loose_or_zipped(tmp_path, save, files):
    field = load_field(save(tmp_path, files))
    assert (field.inside.area, [part.name for part in field.parts]) == (WHOLE, ["Top field"])


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"farm.prj": None}, "does not name their system"),
        ({"farm.prj": b"UTM"}, ".prj does not describe"),
        ({"farm.shp": FARM["farm.shp"][:-8]}, ".shp is damaged"),
        ({"farm.shp": FARM["farm.shp"][:-88] + b"\xff" * 88}, "shapefile is damaged"),
        ({"farm.dbf": FARM["farm.dbf"][:-8]}, ".dbf is damaged"),
        ({"farm.dbf": LAYERS["fields.dbf"]}, "do not belong together"),
    ],
)
def test_a_faulty_shapefile_is_refused(tmp_path, changed, cause):
    with pytest.raises(InputError, match=cause):
        load_field(in_folder(tmp_path, FARM | changed))


def test_a_damaged_shapefile_gives_a_field_or_a_message(tmp_path):
    chance, read = random.Random(0), 0
    for name in ["farm.shp", "farm.shx", "farm.dbf"] * 4:
        damaged = bytearray(FARM[name])
        damaged[chance.randrange(len(damaged))] = chance.randrange(256)
        with contextlib.suppress(InputError):
            read += load_field(in_folder(tmp_path, FARM | {name: bytes(damaged)})).inside.area > 0
    assert 0 < read < 12


@pytest.mark.parametrize(
    ("files", "cause"),
    [({"notes.txt": "x"}, "no shapefile"), (FARM | IN_TWO, "several sets"), ({"a.dbf": bytes(10_000_001)}, "limit")],
)
def test_an_archive_without_one_clear_field_is_refused(tmp_path, files, cause):
    with pytest.raises(InputError, match=cause):
        load_field(in_zip(tmp_path, files))


@pytest.mark.parametrize("files", [FARM, {name: text.encode() for name, text in IN_TWO.items()}])
def test_an_upload_and_a_site_keep_all_the_files_of_a_field(tmp_path, files):
    (tmp_path / "upload").mkdir()
    sent = [{"name": name, "data": base64.b64encode(data).decode()} for name, data in files.items()]
    site = SiteFolder.create(tmp_path / "site", uploaded_team(sent, None, tmp_path / "upload"))
    site.close()
    assert site.team.map.parent == tmp_path / "site"
    assert load_field(site.team.map).inside.area == WHOLE
