"""The lab in real Chromium, found through RELIEF_BROWSER or on the PATH."""

import csv
import os
import re

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect, sync_playwright

from equilibrium import Units, load, save
from experiments.lab.launch import find_browser
from tests.changes import strained
from tests.experiments.lab.people import lesson
from tests.experiments.lab.test_homework import LESSON
from tests.experiments.lab.test_uploads import encoded
from tests.markets import priorities

PHONE = {"viewport": {"width": 320, "height": 640}, "has_touch": True}
MARKUP = "<img src=x onerror=alert(1)>"
# Chromium would build its address bar's pages for every device, which doubles the cost of opening one.
# This list replaces Playwright's own, so its last line repeats what matters from that.
UNUSED_FEATURES = [
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "WebUIOmniboxFullPopup", "PreloadTopChromeWebUI"),
    *("InitialWebUI", "WebUIReloadButton", "SpareRendererForSitePerProcess"),
    *("PaintHolding", "HttpsUpgrades", "Translate", "MediaRouter", "OptimizationHints"),
]
expect.set_options(timeout=180_000)


def require_browser():
    if (path := find_browser()) is None:
        give_up = pytest.fail if os.environ.get("RELIEF_REQUIRE_BROWSER") == "1" else pytest.skip
        give_up("No Chromium found. Install it, or set RELIEF_BROWSER to the path of Chrome or Edge.")
    return path


@pytest.fixture(scope="module")
def browser():
    path = require_browser()
    with sync_playwright() as playwright:
        switches = ["--disable-gpu", "--disable-quic", f"--disable-features={','.join(UNUSED_FEATURES)}"]
        yield playwright.chromium.launch(executable_path=path, args=switches)


@pytest.fixture
def device(browser, instructor):
    """Opens a page on a device of its own. No page may raise an error or ask another server for anything."""
    origin, contexts, faults = f"http://127.0.0.1:{instructor.port}", [], []

    def check(request):
        if not request.url.removeprefix("blob:").startswith(f"{origin}/"):
            faults.append(request.url)

    def open_page(path, **options):
        contexts.append(context := browser.new_context(base_url=origin, **options))
        context.set_default_timeout(180_000)
        context.on("request", check)
        context.on("weberror", lambda event: faults.append(event.error))
        context.on(
            "console", lambda line: "Content Security Policy" in line.text and faults.append(line.text)
        )
        page = context.new_page()
        page.goto(path)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def shows(page, text):
    expect(page.get_by_text(text).filter(visible=True).first).to_be_visible()


def type_in(page, *entries):
    """With the keyboard alone: a number is the Tab key so many times, and text is typed. Then Enter."""
    for entry in entries:
        if isinstance(entry, str):
            page.keyboard.type(entry)
        else:
            for _ in range(entry):
                page.keyboard.press("Tab")
    page.keyboard.press("Enter")


def download(page, name, folder):
    with page.expect_download() as started:
        press(page, name)
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


@pytest.mark.slow
def test_an_instructor_and_two_students_play_through_to_the_export(device, instructor, tmp_path):
    save(lesson(1).replace(carriers=("<b>Road</b>", "River", "Air")), tmp_path / "mine.xlsx")
    teacher = device(f"/teach#key={instructor.secret}")
    teacher.get_by_label("Or upload").set_input_files(tmp_path / "mine.xlsx")
    shows(teacher, "<b>Road</b>")
    assert instructor.secret not in teacher.url
    teacher.get_by_label("Rounds").fill("3")
    teacher.get_by_label("Seconds a turn").fill("0")
    press(teacher, "Create game")
    code = teacher.locator("p.code").inner_text()
    with teacher.context.expect_page() as opened:
        teacher.get_by_role("link", name="Open projector view").click()
    projector = opened.value
    expect(projector.get_by_role("img", name="QR code")).not_to_have_js_property("naturalWidth", 0)

    food = device(f"/{code}", **PHONE)
    expect(food.get_by_label("Your name")).to_be_focused()
    type_in(food, MARKUP)
    shows(food, "You have joined")
    road = device("/", **PHONE)
    expect(road.get_by_label("Game code")).to_be_focused()
    type_in(road, code.lower(), 1, "=Student 2")
    shows(teacher, "2 students in 1 market")
    press(teacher, "Start")

    # Round 1 is played by keyboard, with a pause in the middle of a move.
    shows(road, "Your move:")
    type_in(road, 2, "12")
    shows(food, "surcharge 12")
    shows(teacher, f"Waiting for: {MARKUP}")
    for overshoot_and_back in ("100", "45"):
        food.get_by_role("spinbutton", name="Road").fill(overshoot_and_back)
    expect(food.get_by_role("spinbutton", name="River")).to_have_value("33")
    press(teacher, "Pause")
    shows(food, "has paused")
    press(teacher, "Resume")
    shows(food, "Your move:")
    assert food.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
    type_in(food, 4, "25")
    type_in(food)
    shows(food, re.compile(r"Round 1: [\d.]+ points"))

    # In round 2 the answer to a move is lost, another move waits for the network, and a tab is opened.
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    road.route("**/move", lose_the_answer, times=1)
    press(road, "Post surcharge")
    shows(food, "Your move:")
    teacher.get_by_label("New amount").fill("6000000000000000")
    shows(teacher, "The maximum is 1,000,000,000,000.")
    teacher.get_by_label("New amount").fill("6")
    press(teacher, "Apply shock")
    press(teacher, "Cancel: Round 3. <b>Road</b>: capacity becomes 6.")
    expect(teacher.get_by_role("listitem")).to_have_count(0)
    teacher.get_by_label("New amount").fill("60")
    press(teacher, "Apply shock")
    shows(teacher, "Round 3. <b>Road</b>: capacity becomes 60.")
    road.reload()
    shows(road, "Your surcharge of 12 is saved")
    second_tab = food.context.new_page()
    second_tab.goto(f"/{code}")
    shows(second_tab, "Your move:")
    food.context.set_offline(True)
    press(food, "Book")
    shows(food, "No connection")
    food.context.set_offline(False)
    shows(second_tab, "can now carry 60 per round")

    # In round 3 nobody moves.
    press(teacher, "End carriers' turn")
    press(teacher, "End round")
    shows(food, "You placed 1 of 1")
    expect(road.get_by_role("row", name=re.compile(r"^3 .* bot$"))).to_be_visible()
    expect(
        projector.get_by_role("row", name=re.compile(r"^<b>Road<.b> 1 to 2 12 [\d.]+ 12$"))
    ).to_be_visible()
    shows(projector, MARKUP)
    press(projector, "All scores")
    expect(projector.get_by_role("dialog").get_by_role("listitem")).to_contain_text(["Student 2"])
    expect(projector.get_by_role("dialog").get_by_text(MARKUP)).to_be_in_viewport()

    with download(teacher, "Export CSV", tmp_path).open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["source"] == "student"]
    assert [row["surcharge"] or row["quantity"] for row in rows] == ["12", "45", "25", "30"] * 2
    book = load_workbook(download(teacher, "Export workbook", tmp_path))
    assert [cell.value for cell in book["scores"]["C"]] == ["player", "=Student 2", MARKUP]


TYPED = {
    **dict.fromkeys(["7,5", "7.5", " 7,50 ", "7.500", "٧٫٥", "７．５"], 7.5),
    **{",5": 0.5, "0,125": 0.125, "1,1250": 1.125, "1500": 1500, "1e3": 1000},
    **dict.fromkeys(
        ["1,500", "01,500", "1,500.5", "1.500,5", "1 500", "7,5,", "7x", "0x10", "", "-1", "1e999"]
    ),
}


@pytest.mark.slow
def test_typed_numbers_and_drafts_on_a_small_phone(device, instructor, tmp_path):
    save(load("ebola-2"), path := tmp_path / "two-destinations.json")
    scenario = instructor.post("/api/scenarios", **encoded(path.name, path.read_bytes()))["scenario"]["id"]
    code = instructor.create(scenario, rounds=2, seconds=3_600)

    def join(name):
        page = device(f"/{code}", **PHONE, locale="en-GB")
        expect(page.get_by_label("Your name")).to_be_focused()
        type_in(page, name)
        shows(page, "You have joined")
        return page

    def end_turn():
        instructor.control(code, "end-turn", turn=instructor.get(f"/api/games/{code}")["turn"])

    pages = {name: join(name) for name in ("Student 1", "Student 2")}
    roles = {each["role"]: pages[each["name"]] for each in instructor.control(code, "start")["players"]}
    carrier, organization = roles["carrier"], roles["organization"]
    read = """async (all) => {
        const { readNumber } = await import('/static/numbers.js');
        return all.map((text) => readNumber(text).value);
    }"""
    assert dict(zip(TYPED, carrier.evaluate(read, list(TYPED)), strict=True)) == TYPED

    box = carrier.get_by_role("spinbutton")
    box.clear()
    box.press_sequentially("1,500")
    press(carrier, "Post surcharge")
    carrier.reload()
    shows(carrier, "1,500 can be read in two ways. Type 1500 or 1.5.")
    shows(carrier, "this will not count")
    carrier.context.set_offline(True)
    box.fill("7,5")
    shows(carrier, "has not reached the lab")
    carrier.context.set_offline(False)
    shows(carrier, "If time runs out, this is your move.")
    carrier.goto("about:blank")
    end_turn()

    # Neither the button nor Enter books before the last destination is on screen.
    shows(organization, "surcharge 7.5")
    book = organization.get_by_role("button", name="Book")
    cards = organization.locator("form section")
    expect(book).not_to_be_in_viewport()
    first = cards.first.get_by_role("spinbutton").first
    first.fill("12,5")
    for box in cards.first.get_by_role("spinbutton").all():
        expect(box).to_be_focused()
        box.press("Enter")
    expect(cards.nth(1).get_by_role("spinbutton").first).to_be_focused()
    expect(cards.nth(1).get_by_role("heading")).to_be_in_viewport()
    organization.reload()
    expect(first).to_have_value("12.5")
    shows(organization, "If time runs out, this is your move.")
    end_turn()
    shows(organization, re.compile(r"Round 1: [\d.]+ points"))

    band = """async () => {
        const { chart } = await import('/static/chart.js');
        const series = [{ points: [[1, 1], [2, 1]] }, { band: [[1, 0, 50], [2, 0, 90]] }];
        const labels = chart('', series, { first: 1, last: 2 }).querySelectorAll('text');
        return [...labels].map((each) => each.textContent);
    }"""
    assert "100" in organization.evaluate(band)

    # A table keeps the focus through news, and fits. A default that nobody touches is not a move.
    table = organization.get_by_role("group", name="Table: Carrier, Surcharge")
    table.focus()
    instructor.control(code, "pause")
    shows(organization, "has paused")
    expect(table).to_be_focused()
    assert table.evaluate("(table) => table.scrollWidth <= table.clientWidth")
    end_turn()
    expect(book).to_be_visible()
    end_turn()
    expect(organization.get_by_role("row", name=re.compile(r"^2 .* bot$"))).to_be_visible()


@pytest.mark.slow
def test_exploring_alone(device, instructor):
    instructor.create("ebola-2", explorer="all")
    page = device("/explore")
    shows(page, "Round 0.")
    press(page, "Step")
    shows(page, "Round 1.")
    for amount in ("6,5", "180"):
        page.get_by_label("New amount").fill(amount)
        press(page, "Apply shock")
        shows(page, f"Round 2. Road: capacity becomes {amount.replace(',', '.')}")
        if amount != "180":
            press(page, "Cancel: Round 2. Road: capacity becomes 6.5")
            expect(page.get_by_role("listitem")).to_have_count(0)
    page.get_by_label("Speed").select_option("Fast")
    press(page, "Play")
    shows(page, "reached an equilibrium")
    expect(page.get_by_role("row", name="Road 36 36 180 180")).to_be_visible()

    page.get_by_role("slider", name="Air", exact=True).fill("10")
    shows(page, "short")
    page.get_by_role("slider", name="Road", exact=True).fill("420")
    shows(page, "Round 0.")
    shows(page, "420 of 420")

    page.goto("/teach")
    shows(page, "needs the instructor's key")


@pytest.mark.slow
def test_dragging_a_cap_down_makes_a_queue(device, instructor):
    page = device(f"/explore#key={instructor.secret}", **PHONE)
    page.get_by_label("Scenario").select_option("ebola-2")
    page.get_by_label("Speed").select_option("Fast")
    page.get_by_text("Price caps").click()
    shows(page, "With no cap, the surcharge is 6.6.")
    cap, rule = page.get_by_role("slider", name="Cap on Carrier 3"), page.get_by_label("Who is carried")
    cap.fill("2")
    expect(rule).to_have_value("pro-rata")
    expect(page.get_by_label("Penalty for each unit")).to_have_value("50")
    shows(page, "rationed rest point")
    shows(page, "11,614 booked, 10,000 carried")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
    page.get_by_label("Penalty for each unit").fill("200")
    page.keyboard.press("Enter")
    shows(page, "the lab uses 200")
    rule.select_option(label="Ideal coordinator")
    shows(page, "reached an equilibrium")
    expect(page.get_by_role("row", name="Carrier 3 10,000 10,000 2 (cap)")).to_be_visible()
    cap.press("End")
    expect(page.get_by_text("Who pays what")).to_have_count(0)

    page.get_by_label("Scenario").select_option("lesson-1")
    page.get_by_text("Price caps").click()
    shows(page, "With no cap, the surcharge is")
    apply_shock(page, "Price cap", amount="4")
    shows(page, "Round 1. Road: price cap becomes 4")
    expect(rule).to_have_value("pro-rata")
    press(page, "Play")
    shows(page, "rationed rest point")

    page.goto("/teach")
    page.get_by_label("Scenario").first.select_option(label="capped-trucks")
    expect(page.get_by_label("When more is booked than fits")).to_have_value("pro-rata")
    expect(page.get_by_role("button", name="Create game")).to_be_enabled()


@pytest.mark.slow
def test_exploring_an_upload_with_a_floor_and_penalties(device, lab, tmp_path):
    save(priorities().replace(name="Needs", units=Units("t", "USD")), tmp_path / "needs.json")
    page = device(f"/teach#key={lab[1]}")
    page.get_by_label("Or upload").set_input_files(tmp_path / "needs.json")
    shows(page, "Bots set the price of each limit")
    page.get_by_role("link", name="Explore alone").click()
    picker = page.get_by_label("Scenario")
    picker.select_option(picker.get_by_role("option", name="Needs").get_attribute("value"))
    shows(page, "Limits: prices and subsidies (USD/t)")

    page.get_by_label("Organizations' rule").select_option("adaptive")
    expect(page.get_by_label("Carriers' and limits' rule")).to_have_value("adaptive")
    expect(page.get_by_role("slider", name="step")).to_have_count(0)
    page.get_by_role("slider", name="Floor for Guinea (floor)").fill("9900")
    shows(page, "at least 9,900")
    page.get_by_label("What changes").select_option(label="Limit")
    shows(page, "Now: at least 9,900")
    page.get_by_label("New amount").fill("9500")
    press(page, "Apply shock")
    shows(page, "Round 1. Floor for Guinea: floor becomes 9,500")
    press(page, "Step")
    expect(page.get_by_role("row", name=re.compile("subsidy .* 9,500 at least 9,500"))).to_be_visible()


@pytest.mark.slow
def test_homework_from_a_lesson_file_to_the_gradebook(device, instructor, tmp_path):
    (tmp_path / "mine.toml").write_text(LESSON.replace("Overbooked?", MARKUP), encoding="utf-8")
    teacher = device(f"/teach#key={instructor.secret}")
    teacher.get_by_label("Or upload").set_input_files(tmp_path / "mine.toml")
    shows(teacher, "each limit: Quota")
    teacher.get_by_label("Pace").select_option("self")
    press(teacher, "Create game")
    code = teacher.locator("p.code").inner_text()
    phone = device(f"/{code}", **PHONE)
    expect(phone.get_by_label("Your name")).to_be_focused()
    type_in(phone, "At home", 1, "00451")
    shows(phone, MARKUP)
    press(phone, "Lower")
    shows(phone, "The answer is: Raise")
    for round in (1, 2, 3):
        shows(phone, f"Round {round} of 3")
        if round == 2:
            phone.get_by_label("Your guess").fill("17,5")
            press(phone, "Save")
            shows(phone, "Saved: 17.5")
        press(phone, f"Go to round {round}")
        phone.get_by_role("spinbutton", name="Surcharge").fill("14")
        press(phone, "Post surcharge")
    shows(phone, "A bot in your seat would have earned")
    shows(phone, "was 14 in round 3")
    instructor.control(code, "finish")
    teacher.goto(f"/projector?game={code}")
    press(teacher, "Predictions")
    shows(teacher, "The median guess is 17.5")
    assert "00451" not in teacher.content()
    teacher.goto("/gradebook")
    shows(teacher, "At home")
    assert "00451,At home,1," in download(teacher, "Export CSV", tmp_path).read_text(encoding="utf-8-sig")


def apply_shock(page, what, how="Set", amount=None, **whose):
    page.get_by_label("What changes").select_option(label=what)
    page.get_by_role("combobox", name="How", exact=True).select_option(label=how)
    for kind, name in whose.items():
        page.get_by_role("combobox", name=kind, exact=True).select_option(label=name)
    if amount:
        page.get_by_label(re.compile("New amount|Factor")).fill(amount)
    press(page, "Apply shock")


@pytest.mark.slow
def test_a_rate_a_limit_and_a_penalty_are_shocked_in_class_and_in_the_explorer(device, instructor, tmp_path):
    save(strained(), path := tmp_path / "mine.json")
    uploaded = instructor.post("/api/scenarios", **encoded(path.name, path.read_bytes()))["scenario"]
    code = instructor.create(uploaded["id"], humans="organization", rounds=3)
    teacher = device(f"/teach?game={code}#key={instructor.secret}")
    food = device(f"/{code}", **PHONE)
    food.get_by_label("Your name").fill("Ada")
    press(food, "Join")
    shows(food, "You have joined.")
    press(teacher, "Start")
    shows(food, "Your move:")
    apply_shock(teacher, "Rate", "Multiply", "1,5", Carrier="Road")
    shows(teacher, "Round 2. Road: rate is multiplied by 1.5.")
    apply_shock(teacher, "Penalty", amount="40", Organization="All organizations", Destination="Hills")
    shows(teacher, "Round 2. Hills: penalty becomes 40.")
    apply_shock(teacher, "Limit", "No limit")
    press(teacher, "Cancel: Round 2. Bridge: capacity becomes unlimited.")
    expect(teacher.get_by_role("listitem")).to_have_count(2)
    apply_shock(teacher, "Limit", amount="50")
    shows(teacher, "Round 2. Bridge: capacity becomes 50.")
    press(teacher, "End round")
    for text in ("The rate for Road is now 1.5 times", "Base 15 + surcharge", "Penalty 40", "at most 50"):
        shows(food, text)
    shows(teacher, "Now: 50")
    shows(teacher, "at most 65")  # Beside the loads of round 1.
    press(teacher, "End round")
    shows(teacher, "at most 50")

    page = device(f"/explore#key={instructor.secret}")
    page.get_by_label("Scenario").select_option(uploaded["id"])
    shows(page, "at most 65")
    apply_shock(page, "Limit", "Multiply", "0.5")
    shows(page, "Round 1. Bridge: capacity is multiplied by 0.5")
    shows(page, "Now: 32.5")
    press(page, "Step")
    shows(page, "at most 32.5")
