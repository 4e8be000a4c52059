"""Whose attempt is whose, which one counts, and deleting."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from experiments.lab.basics.grading import Grading
from experiments.lab.classroom import Classroom
from experiments.lab.screens import export
from experiments.lab.storage.store import Store
from tests.experiments.lab.people import move
from tests.experiments.lab.test_class_lists import CANVAS, read
from tests.experiments.lab.test_homework import LESSON, create, enrol, play, sheets
from tests.experiments.lab.test_migration import RELEASED, contents
from tests.experiments.lab.test_uploads import encoded

PERFECT = (14, 14, 18)


@pytest.fixture
def lesson(instructor):
    return instructor.post("/api/scenarios", **encoded("mine.toml", LESSON.encode()))["scenario"]


@pytest.fixture
def code(instructor, lesson):
    return create(instructor, lesson, pace="self")


def rows(instructor, *codes):
    return instructor.get(f"/api/gradebook?games={','.join(codes)}")["students"]


def counted(instructor, *codes):
    return [
        (row["name"], row["student_number"], [each["id"] for each in row["entries"] if each["counted"]])
        for row in rows(instructor, *codes)
    ]


def status(caller, path, **body):
    return caller.request("POST", path, json=body).status_code


def test_a_mistyped_number_hides_nobody_and_one_seat_can_be_mended(instructor, code):
    play(enrol(instructor, code, "Bo Li", "123"), code, 1)
    play(enrol(instructor, code, "Ana Li", "123"), code, 14)
    assert counted(instructor, code) == [("Ana Li", "123", [2]), ("Bo Li", "123", [1])]
    assert rows(instructor, code)[0]["note"] == "Compare with Bo Li (123)."
    instructor.post(f"/api/games/{code}/student-number", player=1, student_number="124")
    assert [row["note"] for row in rows(instructor, code)] == [None, None]


def test_a_number_mistyped_in_a_game_that_its_owner_missed_is_not_credited_to_them(instructor, lesson, code):
    later = create(instructor, lesson, pace="self")
    for game, name, number in ((code, "Ana", "123"), (code, "Bo", "124"), (later, "Bo", "123")):
        enrol(instructor, game, name, number)
    assert [row[:2] for row in counted(instructor, code, later)] == [
        ("Ana", "123"),
        ("Bo", "123"),
        ("Bo", "124"),
    ]


def test_a_false_start_on_a_phone_does_not_override_a_whole_game(instructor, code):
    play(enrol(instructor, code, "Ana", "123"), code, 14)
    play(enrol(instructor, code, "Ana laptop", "123"), code, 1, 1, 1)
    assert counted(instructor, code) == [("Ana", "123", [2])]
    instructor.post(f"/api/games/{code}/count", player=1)
    assert counted(instructor, code) == [("Ana", "123", [1])]
    instructor.post(f"/api/games/{code}/count", player=1, chosen=False)
    instructor.control(code, "remove", player=2)
    assert [each["id"] for each in instructor.get(f"/api/gradebook?games={code}")["removed"]] == [2]


def test_a_replay_cannot_take_the_place_of_the_first_attempt(instructor, code):
    spare, first = enrol(instructor, code, "Ana 2"), enrol(instructor, code, "Ana", "123")
    play(first, code, 1, 1, 1)
    assert status(first, f"/api/play/{code}/student-number", student_number=None) == 409
    play(spare, code, *PERFECT)
    spare.post(f"/api/play/{code}/student-number", student_number="123")
    assert counted(instructor, code) == [("Ana 2", "123", [2])]


def test_likely_doubles_are_pointed_out_and_not_merged(instructor, code):
    for name, number in (("Ana", "00123"), ("A. Ruiz", "123"), ("Bo", "1023")):
        enrol(instructor, code, name, number)
    assert [row["doubles"] for row in rows(instructor, code)] == [[1], [0], []]
    assert sheets(instructor.get(f"/api/gradebook.xlsx?games={code}"))["about"][0]["value"] == 1


def test_a_class_list_from_the_upload_to_its_deletion(instructor, lesson):
    number = instructor.post("/api/class-lists", **encoded("Econ.csv", CANVAS.encode()))["id"]
    own_list = f"/api/class-lists/{number}"
    listed = instructor.get(own_list)["students"]
    ana, wei = (instructor.with_secret(each["code"].lower()) for each in listed)
    settings = lesson["settings"] | {"pace": "self"}
    grading = {"class_list": number, "attempts": 2}
    code = instructor.post("/api/games", scenario=lesson["id"], settings=settings, grading=grading)["code"]
    game, path = f"/api/games/{code}", f"/api/play/{code}"

    def device(student, **body):
        return instructor.with_secret(student.post(f"{path}/enter", **body)["token"])

    assert [each["code"] for each in ana.get("/api/me")["games"]] == [code]
    assert status(instructor.with_secret("x" * 40), f"{path}/join", name="Ana") == 403
    assert status(instructor.with_secret("B" * 12), f"{path}/enter") == 401
    play(phone := device(ana), code, 1)
    assert status(ana, f"{path}/enter", attempt=2) == 409
    assert status(phone, f"{path}/student-number", student_number="123") == 409
    play(device(ana), code, 1, 1, first=2)
    assert device(ana, attempt=2).secret == device(ana, attempt=2).secret
    play(device(ana), code, *PERFECT)
    assert status(ana, f"{path}/enter", attempt=3) == 409
    assert instructor.with_secret(f"{wei.secret}-1").request("GET", path).status_code == 401
    shown = json.dumps([instructor.get(game + part) for part in ("", "/invitation")] + [phone.get(path)])
    assert not any(secret in shown for secret in (phone.secret[:12], "00123"))

    assert counted(instructor, code) == [("Núñez, Ana", "00123", [1]), ("王伟", "123", [])]
    instructor.post(f"{game}/grading", counts="best")
    assert b",00123,-ana,A,100.0\r\n" in instructor.get(f"/api/grades.csv?games={code}")
    assert sheets(instructor.get(f"/api/grades.xlsx?games={code}"))["grades"][1]["SIS User ID"] == "00123"
    assert sheets(instructor.get(f"/api/gradebook.xlsx?games={code}"))["about"][0]["value"] == 2

    instructor.post(f"{game}/student-number", player=1, student_number="123")
    assert counted(instructor, code) == [("Núñez, Ana", "00123", [2]), ("王伟", "123", [1])]
    assert phone.request("GET", path).status_code == 401
    seated = device(wei)
    instructor.post(f"{own_list}/new-code", student_number="123")
    assert seated.request("GET", path).status_code == 401
    assert (
        device(instructor.with_secret(instructor.get(own_list)["students"][1]["code"])).get(path)["points"]
        > 0
    )

    assert status(instructor, f"{own_list}/delete") == 409
    instructor.post(f"{own_list}/delete", games=[code])
    assert [instructor.request("GET", each).status_code for each in (game, own_list)] == [404, 404]


@pytest.mark.parametrize("file", ["version-1.db", "version-2.db"])
def test_a_released_database_takes_a_class_list_and_keeps_every_row(tmp_path, file):
    path = shutil.copyfile(RELEASED / file, tmp_path / file)
    Store(path).close()
    before = contents(path)[2]
    with closing(Store(path)) as store:
        number = store.write_class_list(None, class_list := read(CANVAS))
    with closing(Store(path)) as store:
        assert store.class_lists() == {number: class_list}
    version, _, after = contents(path)
    assert (version, {table: after[table] for table in before}) == (3, before)


def test_what_is_deleted_is_gone_from_the_file_and_its_log(tmp_path):
    folder = tmp_path / "not" / "yet"
    with closing(Store(folder / "lab.db")) as store:
        classroom = Classroom(store, "lesson-1")
        entry = classroom.catalog.entries["lesson-1"]
        number = classroom.save_class_list(None, class_list := read(CANVAS))
        listed = classroom.create(entry, entry.settings, Grading(class_list=number))
        walk_in, kept = (classroom.create(entry, entry.settings) for _ in range(2))
        listed.admit("王伟", "123")
        walk_in.renumber(walk_in.join("Zebedee", "token", "first-number"), "second-number")
        kept.join("Stays here", "token")
        classroom.delete([walk_in.header.code])
        classroom.delete([listed.header.code], number)
        on_disk = b"".join(file.read_bytes() for file in folder.iterdir())
        words = [
            "Stays here",
            "Zebedee",
            "first-number",
            "second-number",
            "王伟",
            class_list.students[0].code,
        ]
        assert [word for word in words if word.encode() in on_disk] == ["Stays here"]
        assert list(store.headers()) == [kept.header.code]


def test_a_full_disk_is_reported_until_a_write_succeeds(store):
    store._db.execute("PRAGMA max_page_count = 1")
    with pytest.raises(sqlite3.Error):
        store.add_scenario("x" * 100_000)
    assert "disk is full" in store.trouble()
    store._db.execute("PRAGMA max_page_count = 100000")
    store.add_scenario("x" * 100_000)
    assert "could not save" not in (store.trouble() or "")


def test_the_export_of_a_rationed_game_has_its_deliveries(store):
    classroom = Classroom(store, "lesson-4")
    entry = classroom.catalog.entries["lesson-4"]
    game = classroom.create(entry, entry.settings)
    player = game.join("Ana", "token")
    game.start()
    move(game, player, [[100], [0], [0]])
    book = sheets(export.workbook(game.header, game.stages, game.history))
    own = book["organizations"][0]
    assert own["bumped"] > 0
    assert (own["delivered"] + own["bumped"], own["penalty"]) == pytest.approx((100, 100 * own["bumped"]))
    assert (book["game"][0]["value"], book["carriers"][0]["carried"]) == (3, pytest.approx(240))
