import codecs

import pytest

from equilibrium.files import ScenarioWarning, load
from tests.equilibrium.files.samples import EXPECTED, IVORY, only_notice, only_problem, sample, write

TEXT_FORMATS = ("csv", "json", "toml")


def renamed(name):
    return {
        table: [[name if cell == IVORY else cell for cell in row] for row in rows]
        for table, rows in sample().items()
    }


@pytest.mark.parametrize("form", TEXT_FORMATS)
@pytest.mark.parametrize(
    ("encoding", "mark"),
    [
        ("utf-8", codecs.BOM_UTF8),
        ("utf-16-le", codecs.BOM_UTF16_LE),
        ("utf-16-be", codecs.BOM_UTF16_BE),
        ("utf-16-le", b""),
        ("utf-16-be", b""),
        ("utf-32-le", codecs.BOM_UTF32_LE),
        ("cp1252", b""),
    ],
)
def test_encodings(tmp_path, form, encoding, mark):
    assert load(write(tmp_path, form, sample(), encoding=encoding, mark=mark)) == EXPECTED


@pytest.mark.parametrize("form", TEXT_FORMATS)
@pytest.mark.parametrize("newline", ["\r\n", "\r", "\r\r\n"])
def test_line_ends(tmp_path, form, newline):
    assert load(write(tmp_path, form, sample(), newline=newline)) == EXPECTED


@pytest.mark.parametrize(
    "name",
    [
        "Médecins Sans Frontières",
        "São Tomé",
        "Røde Kors",
        "Nariño",
        "Côte d’Ivoire",
        "Sacré-Cœur",
        "St John’s",
        "N’Djamena",
        "Beira – Dondo",
        "ÉCOLE",
        "McGill Université",
        "LaFerté",
    ],
)
def test_western_names_load_without_a_word(tmp_path, name):
    assert load(write(tmp_path, "csv", renamed(name), encoding="cp1252")).destinations[0] == name


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Łódź", "cp1250"),
        ("Москва", "cp1251"),
        ("Αθήνα Λέσβος", "cp1253"),
        ("Kızılay", "cp1254"),
        ("الهلال الأحمر", "cp1256"),
        ("日本赤十字社", "cp932"),
        ("中国红十字会", "gbk"),
        ("대한적십자사", "cp949"),
    ],
)
def test_other_code_pages_are_read_and_named(tmp_path, name, encoding):
    with pytest.warns(ScenarioWarning, match=f"code page {encoding}, which gives '{name}'"):
        assert load(write(tmp_path, "csv", renamed(name), encoding=encoding)).destinations[0] == name


@pytest.mark.parametrize(("name", "encoding"), [("Київ", "cp1251"), (IVORY, "cp850")])
def test_a_code_page_that_cannot_be_told_is_refused(tmp_path, name, encoding):
    problem = only_problem(write(tmp_path, "csv", renamed(name), encoding=encoding))
    assert "demands.csv" in problem
    assert "not clear which encoding it is" in problem
    assert "CSV UTF-8" in problem


@pytest.mark.parametrize(
    "name", [IVORY, "Médecins Sans Frontières", "São Tomé", "Bogotá", "Zürich", "Curaçao"]
)
def test_mac_roman_is_read_and_named(tmp_path, name):
    market, notice = only_notice(write(tmp_path, "csv", renamed(name), encoding="mac_roman"))
    assert market.destinations[0] == name
    assert "Mac Roman" in notice


@pytest.mark.parametrize("name", ["Búzi", "Nariño", "Chocó", "Potosí", "María", "Ávila", "Cancún"])
def test_mac_roman_that_passes_for_western_is_doubted(tmp_path, name):
    _, notice = only_notice(write(tmp_path, "json", renamed(name), encoding="mac_roman"))
    assert "This is a guess" in notice
    assert name in notice


def test_one_file_saved_again_in_a_code_page(tmp_path):
    write(tmp_path, "csv", sample())
    assert load(write(tmp_path, "csv", {"lanes": sample()["lanes"]}, encoding="cp1252")) == EXPECTED


def test_a_stray_byte_in_utf8_is_located(tmp_path):
    folder = write(tmp_path, "csv", sample())
    with (folder / "demands.csv").open("ab") as file:
        file.write("NA,Bénin,1\n".encode("cp1252"))
    assert "demands.csv, line 5: the text is damaged or mixes two encodings" in only_problem(folder)
