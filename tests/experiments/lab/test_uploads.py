import base64
import tempfile

import numpy as np
import pytest

from equilibrium import InputError, Market, save
from experiments.lab.basics import limits
from experiments.lab.storage.documents import document_of, market_of, read_upload
from tests.equilibrium.files.samples import zipped
from tests.experiments.lab.people import lesson
from tests.markets import crowded_airport


def files_of(market, path):
    save(market, path)
    return [(file.name, file.read_bytes()) for file in (path.iterdir() if path.is_dir() else [path])]


def encoded(name, content):
    return {"files": [{"name": name, "content": base64.b64encode(content).decode()}]}


@pytest.mark.parametrize("name", ["mine.xlsx", "mine.toml", "mine.json", "tables"])
def test_every_format_is_taken(tmp_path, name):
    document, warnings = read_upload(files_of(crowded_airport(), tmp_path / name))
    assert (market_of(document), warnings) == (crowded_airport(), [])


def test_a_zipped_folder_is_taken(tmp_path):
    path = zipped(tmp_path / "mine.zip", dict(files_of(crowded_airport(), tmp_path / "tables")))
    assert market_of(read_upload([(path.name, path.read_bytes())])[0]) == crowded_airport()


def test_a_scenario_without_a_name_takes_its_files():
    content = document_of(lesson(1)).replace('"name": "Finding the equilibrium",', "", 1).encode()
    assert market_of(read_upload([("C:\\Mine\\../Flood.JSON", content)])[0]).name == "Flood"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ([("mine.xlsx", b"not a workbook")], "^mine.xlsx is not a readable"),
        ([("mine.json", b"")], "^mine.json is empty"),
        ([("photo.png", b"")], "Cannot use 'photo.png'"),
        ([("lanes.csv", b"carrier,destination,linear\nA,B,1")], "carriers"),
        ([("lanes.csv", b""), ("Lanes.csv", b"")], "Two of the files"),
    ],
)
def test_faults_name_the_uploaded_file(files, message):
    with pytest.raises(InputError, match=message) as caught:
        read_upload(files)
    assert tempfile.gettempdir() not in str(caught.value)


@pytest.mark.parametrize(
    ("market", "message"),
    [
        (Market.from_arrays(np.ones((11, 1)), [np.inf], 1), "11 organizations; the lab takes up to 10"),
        (Market.from_arrays(np.ones((7, 7)), [np.inf] * 7, 1), "343 possible lanes"),
        (lesson(1).replace(capacity=[1, 1, 1]), "short"),
        (lesson(1).replace(demand=0), "no demand"),
    ],
)
def test_unplayable_scenarios(tmp_path, market, message):
    with pytest.raises(InputError, match=message):
        read_upload(files_of(market, tmp_path / "mine.json"))


def test_an_upload_can_be_played_but_stays_private(instructor):
    body = encoded("mine.json", document_of(crowded_airport()).encode())
    added = instructor.post("/api/scenarios", **body)["scenario"]
    assert instructor.post("/api/scenarios", **body)["scenario"] == added
    assert added["settings"]["bots"] == "cautious"
    assert added not in instructor.with_secret("").get("/api/scenarios")["scenarios"]
    code = instructor.create(added["id"])
    assert instructor.student(code, "Student").get(f"/api/play/{code}")["seat"] == "Organization 1"


def test_a_large_upload_is_refused(instructor):
    response = instructor.request(
        "POST", "/api/scenarios", json=encoded("a.json", b" " * (limits.UPLOAD_BYTES + 1))
    )
    assert (response.status_code, "1,000,000 bytes" in response.text) == (413, True)
