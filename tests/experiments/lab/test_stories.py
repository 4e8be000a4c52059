"""A shock's line of story, its plain words, and the questions for slides."""

import pytest

from experiments.lab.basics.script import Script
from experiments.lab.basics.settings import Change
from experiments.lab.game.stages import in_oldest_form
from experiments.lab.teaching.lessons import LESSONS, parse_lesson
from experiments.lab.teaching.shock_words import news


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)
def test_every_ready_lesson_has_slides_and_a_story_for_each_shock(lesson):
    script = Script.model_validate_json(lesson.script.model_dump_json())
    assert all(each.answer for each in script.discussion)
    assert len(script.discussion) == 5
    stories = [each["story"] for each in news(lesson.settings.shocks, script, lesson.market, 7)]
    assert all(stories)
    assert len(set(stories)) == len(lesson.settings.shocks)


def test_a_story_finds_its_shock_as_a_game_stores_it():
    text = LESSONS["lesson-2"].text.replace('carrier = "Trucks"\namount', 'name = "capacity:Trucks"\nvalue')
    lesson = parse_lesson(text, "mine.toml")
    stored = [in_oldest_form(shock, lesson.market) for shock in lesson.settings.shocks]
    assert stored != lesson.settings.shocks
    assert "bridge" in news(stored, lesson.script, lesson.market, 7)[0]["story"]


@pytest.mark.parametrize(
    ("name", "value", "sentence"),
    [
        ("capacity:Trucks", 150, "Trucks can now carry 150 per round, up from 100."),
        ("capacity:Trucks", "unlimited", "The capacity for Trucks is now unlimited."),
        ("demand:Food Aid:Camp", 80, "At Camp, Food Aid now needs 80 per round, down from 100."),
        ("linear_scale:Airlift", 1.5, "The rate for Airlift is now 1.5 times what it was."),
        ("unmet_penalty", 200, "The penalty for the whole market is now 200."),
        ("price_cap:Trucks", "none", "The price cap on Trucks is removed."),
        ("price_cap:Trucks", 2, "There is now a price cap on Trucks: a surcharge can be at most 2."),
    ],
)
def test_a_shock_without_a_story_is_told_in_plain_words(name, value, sentence):
    shocks = [Change(round=2, carrier="Trucks", amount=100), Change(round=3, name=name, value=value)]
    assert news(shocks, Script(), LESSONS["lesson-4"].market, 3) == [{"story": None, "change": sentence}]


def test_a_script_without_them_is_stored_as_it_always_was():
    assert set(Script().model_dump()) == {"instructions", "questions"}
