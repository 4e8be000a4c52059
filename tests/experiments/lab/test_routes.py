import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from openpyxl import load_workbook

from experiments.lab.basics import limits
from experiments.lab.web import instructor as instructor_routes
from tests.experiments.lab.people import SPLIT


@pytest.fixture
def playing(instructor):
    """A started game, with its first organization and its two carriers."""
    code = instructor.create()
    food, road, _, river = (instructor.student(code, f"Student {number}") for number in range(4))
    instructor.control(code, "start")
    return code, food, road, river


def test_every_instructors_route_needs_the_key(instructor, playing):
    code, student, *_ = playing
    for caller in (student, *map(instructor.with_secret, ["", instructor.secret[:-1]])):
        for route in instructor_routes.ROUTES:
            method = "POST" if "POST" in route.methods else "GET"
            response = caller.request(
                method, route.path.format(code=code, id="lesson-1"), json={"action": "finish"}
            )
            assert (response.status_code, list(response.json())) == (401, ["error"])
    assert instructor.get(f"/api/games/{code}")["status"] == "playing"


def test_a_seat_needs_its_own_token(instructor, playing):
    code, *_ = playing
    elsewhere = instructor.student(instructor.create(), "Student 1")
    for caller in (elsewhere, instructor, instructor.with_secret("")):
        assert caller.request("GET", f"/api/play/{code}").status_code == 401
        assert (
            caller.request("POST", f"/api/play/{code}/move", json={"round": 1, "surcharge": 1}).status_code
            == 401
        )
    assert (
        instructor.with_secret("short")
        .request("POST", f"/api/play/{code}/join", json={"name": "A"})
        .status_code
        == 401
    )


def test_a_pending_move_changes_nobody_elses_screen(playing):
    code, food, road, river = playing
    before = [each.get(f"/api/play/{code}") for each in (food, river)]
    road.post(f"/api/play/{code}/move", round=1, surcharge=7.77)
    assert [each.get(f"/api/play/{code}") for each in (food, river)] == before
    assert road.get(f"/api/play/{code}")["move"] == {"value": 7.77, "source": "student"}
    assert food.request("GET", f"/api/play/{code}/debrief").status_code == 409


@pytest.mark.parametrize(
    ("who", "body", "status", "message"),
    [
        ("food", '{"round": 1, "shipments": [[NaN], [50], [50]]}', 422, "finite"),
        ("food", '{"round": 1, "shipments": [[1e999], [0], [0]]}', 422, "finite|out of range"),
        ("food", '{"round": 1, "shipments": [[1e308], [1e308], [0]]}', 422, "must send 100"),
        ("food", '{"round": 1, "shipments": [[-1], [51], [50]]}', 422, "negative"),
        ("food", '{"round": 1, "shipments": [[40], [30], [29]]}', 422, "add up to 99, but you must send 100"),
        ("food", '{"round": 1, "shipments": [[100]]}', 422, "3 rows"),
        ("food", '{"round": 1, "shipments": [["40"], [true], [59]]}', 422, "valid number"),
        ("food", '{"round": 1, "surcharge": 1}', 422, "You are an organization"),
        ("food", '{"round": 1, "shipments": [[100], [0], [0]], "agent": 1}', 422, "agent"),
        ("food", '{"round": 2, "shipments": [[100], [0], [0]]}', 409, "not your turn"),
        ("food", '{"round": 0, "shipments": [[100], [0], [0]]}', 409, "Too late"),
        ("food", "[" * 5_000, 422, "JSON"),
        ("food", " " * (limits.REQUEST_BYTES + 1), 413, "limit"),
        ("road", '{"round": 1, "surcharge": 6}', 409, "already moved"),
        ("road", '{"round": 1, "surcharge": -1}', 422, "negative"),
        ("road", '{"round": 1, "surcharge": Infinity}', 422, "finite"),
        ("river", '{"round": 1, "surcharge": 6}', 409, "Too late"),
    ],
    ids=lambda value: str(value)[:50],
)
def test_a_bad_move_is_explained_and_changes_nothing(instructor, playing, who, body, status, message):
    code, food, road, river = playing
    road.post(f"/api/play/{code}/move", round=1, surcharge=5)
    instructor.control(code, "end-turn", turn=0)
    student = {"food": food, "road": road, "river": river}[who]
    before = student.get(f"/api/play/{code}"), instructor.get(f"/api/games/{code}")
    response = student.request("POST", f"/api/play/{code}/move", content=body)
    assert response.status_code == status
    assert any(words in response.json()["error"] for words in message.split("|"))
    assert (student.get(f"/api/play/{code}"), instructor.get(f"/api/games/{code}")) == before


def test_a_body_of_undeclared_length_is_limited_too(playing):
    code, food, *_ = playing
    chunks = iter([b" " * limits.REQUEST_BYTES, b"{}"])
    assert food.request("POST", f"/api/play/{code}/move", content=chunks).status_code == 413


def test_joins_and_moves_can_be_sent_again(instructor, playing):
    code, _, road, river = playing
    assert road.post(f"/api/play/{code.lower()}/join", name="Student 1")["seat"] == "Road"
    with ThreadPoolExecutor(4) as tabs:
        answers = list(
            tabs.map(lambda _: road.post(f"/api/play/{code}/move", round=1, surcharge=5), range(4))
        )
    assert sorted(answer["repeated"] for answer in answers) == [False, True, True, True]
    river.post(f"/api/play/{code}/move", round=1, surcharge=1)
    assert road.post(f"/api/play/{code}/move", round=1, surcharge=5)["repeated"]
    assert len(instructor.get(f"/api/games/{code}")["players"]) == 4


def test_a_whole_class_behind_one_address_gets_in_and_hears_the_timer(instructor):
    code = instructor.create(humans="organization", seconds=1, rounds=1)
    with ThreadPoolExecutor(40) as room:
        students = list(room.map(lambda number: instructor.student(code, f"Student {number}"), range(40)))

        def follow(student):
            screen = student.get(f"/api/play/{code}")
            while screen["status"] != "finished":
                news = student.request("GET", f"/api/play/{code}?after={screen['version']}")
                screen = screen if news.status_code == 204 else news.raise_for_status().json()
            return screen

        endings = room.map(follow, students)
        instructor.control(code, "start")
        screens = list(endings)
    assert len({(screen["market"], screen["seat"]) for screen in screens}) == 40
    assert {screen["history"][0]["source"] for screen in screens} == {"absent"}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"rounds": limits.ROUNDS + 1}, "rounds is too large. The maximum is 60."),
        ({"mode": "profit"}, "need a price_cap"),
        ({"rounds": 3, "shocks": [{"round": 6, "carrier": "Road", "amount": 1}]}, "after the last round"),
        ({"shocks": [{"round": 2, "amount": 1}]}, "must name either a carrier"),
        ({"shocks": [{"round": 2, "carrier": "Raod", "amount": 1}]}, "Did you mean 'Road'?"),
    ],
)
def test_bad_settings_make_no_game(instructor, settings, message):
    before = instructor.get("/api/games")
    response = instructor.request("POST", "/api/games", json={"scenario": "lesson-1", "settings": settings})
    assert message in response.json()["error"]
    assert instructor.get("/api/games") == before


def test_debrief_and_exports(instructor):
    code = instructor.create(rounds=2, bots="quick")
    food, road = instructor.student(code, "=1+1"), instructor.student(code, 'Zoë, "Z"')
    instructor.control(code, "start")
    instructor.post(f"/api/games/{code}/shocks", carrier="Road", amount=180)
    road.post(f"/api/play/{code}/move", round=1, surcharge=12)
    food.post(f"/api/play/{code}/move", round=1, shipments=SPLIT)
    for turn in (2, 3):
        instructor.control(code, "end-turn", turn=turn)

    debrief = instructor.get(f"/api/games/{code}/debrief")
    assert [stage["equilibrium"]["surcharges"] for stage in debrief["stages"]] == [[30, 24, 0], [36, 27, 0]]
    assert debrief["bots"][0]["surcharges"][0] == 0
    assert instructor.get(f"/api/games/{code}/path")["path"][0]["surcharges"][0] == 12
    own = food.get(f"/api/play/{code}/debrief")
    assert (own["score"]["rank"], own["score"]["rounds_played"]) == (1, 1)
    assert "Zo" not in json.dumps(own)

    rows = list(
        csv.DictReader(io.StringIO(instructor.get(f"/api/games/{code}/moves.csv").decode("utf-8-sig")))
    )
    assert len(rows) == 2 * (3 + 6 * 3)
    assert [
        (row["player"], row["source"], row["surcharge"] or row["quantity"]) for row in rows if row["player"]
    ][:4] == [
        ('Zoë, "Z"', "student", "12"),
        *[("'=1+1", "student", quantity) for quantity in ("40", "30", "30")],
    ]
    assert {row["source"] for row in rows if row["round"] == "2"} == {"absent", "bot"}
    earned = sum(
        float(row["points"] or 0) for row in rows if (row["seat"], row["source"]) == ("Food Aid", "student")
    )
    assert earned == pytest.approx(own["score"]["points"])

    book = load_workbook(io.BytesIO(instructor.get(f"/api/games/{code}/game.xlsx")))
    assert book.sheetnames == ["scores", "moves", "carriers", "organizations", "equilibrium", "game"]
    assert book["moves"].max_row == len(rows) + 1
    assert [(cell.value, cell.data_type) for cell in book["scores"]["C"]][1:] == [
        ('Zoë, "Z"', "s"),
        ("=1+1", "s"),
    ]


def test_a_game_ended_before_it_starts_has_an_empty_debrief(instructor):
    code = instructor.create()
    instructor.control(code, "finish")
    assert instructor.get(f"/api/games/{code}/debrief")["bots"] == []
    assert load_workbook(io.BytesIO(instructor.get(f"/api/games/{code}/game.xlsx")))["moves"].max_row == 1
