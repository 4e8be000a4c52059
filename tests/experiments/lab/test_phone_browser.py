"""What a student can see and reach on a small phone, measured in real Chromium."""

import re
from importlib.resources import files

import pytest
from playwright.sync_api import expect

from tests.experiments.lab.test_browser import browser, device, press, shows  # noqa: F401
from tests.experiments.lab.test_uploads import encoded

pytestmark = pytest.mark.slow

SIZES = [{"width": 320, "height": 568}, {"width": 360, "height": 640}]
LONG = " of the Northern Provinces Joint Emergency Transport Cooperative"
HIDDEN = """(elements) => elements.filter((element) => {
    const { left, right, top, bottom } = element.getBoundingClientRect();
    const points = [top + 2, bottom - 2].map((y) => document.elementFromPoint((left + right) / 2, y));
    return left < 0 || right > innerWidth || !points.every((found) => element.contains(found));
}).map((element) => element.outerHTML)"""


@pytest.fixture
def join(device):  # noqa: F811
    def joined(code):
        page = device(f"/{code}", viewport=SIZES[0], has_touch=True)
        # The phone's clock moves only when a test moves it, however busy this computer is.
        page.clock.install(time=0)
        page.clock.pause_at(3_600)
        page.get_by_label("Your name").fill("Wolfeschlegelsteinhausenberger")
        press(page, "Join")
        expect(page.locator(".bar")).to_be_visible()
        return page

    return joined


def assert_in_sight(page, *parts):
    """Each part is on the screen, with nothing over it and with no scrolling."""
    for size in reversed(SIZES):
        page.set_viewport_size(size)
        for part in parts:
            assert part.count() > 0
            assert part.evaluate_all(HIDDEN) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]


def go_on(page):
    """Without waiting for the button, which in class leaves by itself."""
    page.locator("button.next").dispatch_event("click")
    shows(page, "Your move:")


def with_long_names(instructor, number):
    """A ready lesson whose shocks and later questions come in round 2."""
    text = (files("experiments.lab.teaching") / "ready" / f"lesson-{number}.toml").read_text(encoding="utf-8")
    names = "Road|River|Trucks|Boats|North Road|South Road|Food Aid|Camp|Hills"
    text = re.sub(rf'(?<=[":])({names})"', rf'\1{LONG}"', text).replace("\nround = 7", "\nround = 2")
    if "[[shocks]]" not in text:
        text += f'\n[[shocks]]\nround = 2\ncarrier = "Road{LONG}"\namount = 200\n'
    return instructor.post("/api/scenarios", **encoded("long.toml", text.encode()))["scenario"]["id"]


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_the_move_the_result_and_a_prediction_are_each_in_sight_in_their_time(join, instructor, number):
    lesson = with_long_names(instructor, number)
    entry = next(each for each in instructor.get("/api/scenarios")["scenarios"] if each["id"] == lesson)
    code = instructor.create(lesson, **entry["settings"] | {"seconds": 3_600})
    page = join(code)
    instructor.control(code, "start")
    send = page.locator(".send button")
    send.click()
    shows(page, re.compile(r"Round 1: [\d.,]+ (points|profit)"))
    assert_in_sight(page, page.locator("button.next"), page.locator(".result"))

    # The result outlives a reload, and then leaves by itself: sooner if little time is left.
    seconds_left, wait = (16, 2) if number == 1 else (3_600, 8)
    page.route(
        re.compile(r"after=$"),
        lambda route: route.fulfill(json=route.fetch().json() | {"seconds_left": seconds_left}),
        times=1,
    )
    page.reload()
    shows(page, "Go to round 2")
    page.clock.run_for(1_000 * wait)
    shows(page, "Your move:")

    first_card = page.locator(".turn form section").first
    move = [page.locator(".headline"), first_card, first_card.locator("input")]
    assert_in_sight(page, *move, *([] if number == 2 else [send]))
    page.reload()
    shows(page, "Your move:")
    shows(page, "Round 1: ")

    if number in (2, 4):
        instructor.control(code, "pause")
        shows(page, "has paused")
        assert_in_sight(page, page.locator(".shocks"), page.locator(".question").first.locator(".choice"))
        page.locator(".choice").first.click()
        shows(page, "Saved: ")


@pytest.mark.parametrize(("pace", "role"), [("self", "carrier"), ("class", "organization")])
def test_a_second_tap_never_plays_the_next_round_however_late_it_comes(join, instructor, pace, role):
    code = instructor.create("lesson-1", pace=pace, humans=role, rounds=5)
    page = join(code)
    instructor.control(code, "start")
    sent = []
    page.on("request", lambda request: request.url.endswith("/move") and sent.append(request.post_data_json))
    expect(page.locator(".send button")).to_be_attached()
    go_on(page)

    def middle(selector):
        box = page.locator(selector).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    # The first tap is held up on its way, and the student goes on tapping for longer than the result stays.
    held = []
    page.route("**/move", lambda route: held.append(route), times=1)
    place = middle(".send button")
    page.touchscreen.tap(*place)
    shows(page, "Sending")
    page.touchscreen.tap(*place)
    while not held:
        page.evaluate("0")
    held[0].continue_()
    shows(page, "Go to round 2")
    for _ in range(10):
        page.touchscreen.tap(*place)
        page.keyboard.press("Enter")
        page.clock.run_for(1_000)
    page.mouse.dblclick(*middle("button.next"))
    shows(page, "Your move:")
    expect(page.locator(".draft")).to_be_empty()
    assert [move["round"] for move in sent] == [1]

    # The same move again takes no waiting: the clock stands still. Enter sends it from the last box only.
    boxes = page.locator(".dial [role=spinbutton]").all()
    boxes[0].focus()
    for box in boxes:
        expect(box).to_be_focused()
        assert len(sent) == 1
        page.keyboard.press("Enter")
    shows(page, "Go to round 3")
    assert [move["round"] for move in sent] == [1, 2]


def test_the_preview_under_a_cap_is_what_happens_if_the_others_book_as_before(join, instructor):
    code = instructor.create("lesson-4", humans="organization", ration="pro-rata", rounds=3)
    page = join(code)
    others = [instructor.student(code, f"Student {number}") for number in range(5)]
    instructor.control(code, "start")
    for round, trucks in enumerate(["80", "80", "100"], 1):
        shows(page, f"Round {round} of 3")
        go_on(page)
        page.get_by_role("spinbutton", name="Trucks").fill(trucks)
        if round == 3:
            # 240 of 500 fit. 48 by truck cost 48 × 16 + 0.15 × 48², and 52 are bumped at 100 each.
            shows(page, "Last round, 480 were booked and 50% were carried")
            shows(page, "about 52 of your units are bumped. With penalties, you then pay about 6,314.")
            assert_in_sight(page, page.locator(".preview"), page.locator(".send button"))
        press(page, "Book")
        for other in others:
            other.post(f"/api/play/{code}/move", round=round, shipments=[[80], [20], [0]])
    shows(page, "48 of your 100 units arrived. 52 were bumped")
    shows(page, "It cost you 6,314: a bill of 1,114, and a penalty of 5,200")
    shows(page, "You placed")
