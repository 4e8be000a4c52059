import json
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from openpyxl import load_workbook

from equilibrium import CustomCost, InputError, Market, Term, Units
from equilibrium.files import convert, load, save
from equilibrium.files.names import name_key
from tests.equilibrium.files.samples import EXPECTED, IVORY, sample, write

# Made-up markets have idle parties and names that look like comments.
pytestmark = pytest.mark.filterwarnings("ignore:.*(has no open lane|was kept as):UserWarning")

SUFFIXES = ["", ".xlsx", ".json", ".toml"]
AWKWARD = [
    *[
        "NA",
        "001",
        "1.0",
        "1,234",
        "1e5",
        "nan",
        "None",
        "TRUE",
        "#N/A",
        "# one",
        "name",
        "value",
        "sep=;",
        IVORY,
    ],
    *["=1+1", "+x", "-x", "@x", "'=x", "''-x", "'x", '"x"', "a,b", "a;b", "a\tc", "a\nd", "a  e", "a\\b"],
    *["Total", "Source: x", "#x", "x", "all", "-"],
    *["_x0041_", "_x005F_", "x005F_", "<b>&amp;", "$x$", "[red]", "東京", "🚚", "e\u0301"],
]
ordinary = st.text(st.characters(min_codepoint=32, max_codepoint=0x4FF, exclude_categories=["C"]), max_size=6)
names = st.sampled_from(AWKWARD) | ordinary.map(str.strip).filter(name_key)
numbers = st.floats(0, 1e30) | st.sampled_from([0.0, 1.125, 10_000.0, 0.1 + 0.2, 5e-324])


@st.composite
def markets(draw):
    axes = [draw(st.lists(names, min_size=1, max_size=3, unique_by=name_key)) for _ in range(3)]
    m, n, o = map(len, axes)
    organization, carrier, destination = map(st.sampled_from, axes)
    terms = st.builds(
        Term,
        paid_by=st.sampled_from(["carrier", "organization"]),
        coefficient=numbers,
        organization=organization,
        carrier=carrier,
        destination=st.none() | destination,
        power=st.floats(1, 10),
        with_carrier=st.none() | carrier,
        with_power=st.sampled_from([None, 0, 2]),
    )
    return Market.from_arrays(
        demand=draw(arrays(float, (m, o), elements=st.just(0.0) | numbers)),
        capacity=draw(arrays(float, n, elements=st.just(np.inf) | numbers)),
        linear=draw(arrays(float, (m, n, o), elements=numbers)),
        quadratic=draw(arrays(float, (m, n, o), elements=numbers)),
        transaction=draw(arrays(float, (m, n), elements=numbers)),
        open_lanes=draw(arrays(bool, (m, n, o))),
        organizations=axes[0],
        carriers=axes[1],
        destinations=axes[2],
        terms=draw(st.lists(terms, max_size=2)),
        unmet_penalty=draw(st.none() | numbers),
        name=draw(names),
        units=draw(st.builds(Units, st.just("") | names, st.just("") | names)),
    )


@settings(
    derandomize=True, max_examples=15, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
@given(markets(), st.permutations(SUFFIXES))
def test_any_market_survives_saving_and_converting(market, suffixes):
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"step{step}{suffix}") for step, suffix in enumerate(suffixes)]
        save(market, paths[0])
        for source, target in pairwise(paths):
            convert(source, target)
        assert load(paths[-1]) == market


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_awkward_names_stay_as_typed(tmp_path, suffix):
    market = Market.from_arrays([[1]], np.ones(len(AWKWARD)), 1, carriers=AWKWARD, name="=name")
    save(market, tmp_path / f"a{suffix}")
    assert load(tmp_path / f"a{suffix}") == market


def test_parties_without_lanes_are_not_taken_for_totals_or_comments(tmp_path):
    market = Market.from_arrays(
        [[1], [2], [3]],
        [5, 6, 11, np.inf],
        1,
        open_lanes=np.arange(12).reshape(3, 4, 1) == 0,
        organizations=["A", "#A", "Total"],
        carriers=["B", "#B", "Total", "Source: x"],
    )
    save(market, tmp_path / "a.json")
    assert load(tmp_path / "a.json") == market


def test_names_keep_their_order_where_demand_is_sparse(tmp_path):
    demand = np.array([[0, 0, 1], [0, 0, 0], [1, 0, 0]])
    market = Market.from_arrays(demand, [5], 1, open_lanes=demand[:, None, :] > 0)
    save(market, tmp_path / "a.json")
    assert load(tmp_path / "a.json") == market


def test_converting_keeps_rows_and_notes(tmp_path):
    original = {
        "format": 1,
        "name": "mine",
        "unmet_penalty": 0,
        "description": "=March quotes",
        "carriers": [{"name": "A", "Notes": "-20 °C,\nby phone"}, {"name": "B", "capacity": 0}],
        "demands": [
            {"organization": "X", "destination": "Town", "amount": 0.1},
            {"organization": "Y", "destination": "Port", "amount": 2},
        ],
        "lanes": [
            {"carrier": "A", "destination": "Town", "linear": 1, "quadratic": 0},
            {"organization": "Y", "carrier": "B", "destination": "Town", "linear": 2, "# quote": "007"},
        ],
        "transactions": [{"carrier": "A", "linear": 1}, {"carrier": "A", "linear": 1}],
        "terms": [{"paid_by": "carrier", "coefficient": -1e-9, "carrier": "A", "with_carrier": "B"}],
    }
    source = tmp_path / "first.json"
    source.write_text(json.dumps(original))
    for name in ("second.xlsx", "third", "fourth.toml", "fifth.json"):
        convert(source, tmp_path / name)
        source = tmp_path / name
    assert json.loads(source.read_text(encoding="utf-8")) == original


def test_a_new_workbook_is_a_form_to_fill_in(tmp_path):
    convert("ebola-2", tmp_path / "mine.xlsx")
    book = load_workbook(tmp_path / "mine.xlsx")
    assert book.sheetnames == ["carriers", "demands", "lanes", "transactions", "terms", "settings"]
    assert list(book["settings"].values)[1:] == [("format", 1), ("name", "ebola-2"), ("unmet_penalty", None)]
    assert book["carriers"].column_dimensions["A"].number_format == "@"
    assert book["carriers"]["B2"].value == 10_000


def test_saving_spares_a_folder_that_is_no_scenario(tmp_path):
    (tmp_path / "terms.txt").write_text("Terms and conditions")
    with pytest.raises(InputError, match=r"terms\.txt, which would be lost"):
        save(EXPECTED, tmp_path)
    assert [file.name for file in tmp_path.iterdir()] == ["terms.txt"]


def test_saving_over_a_folder_leaves_no_stale_table(tmp_path):
    folder = write(tmp_path, "csv", sample())
    (folder / "Term.TSV").write_text("paid_by\tcoefficient\tcarrier\ncarrier\t1\t001\n")
    (folder / "notes.csv").write_text("keep me")
    save(load("ebola-1"), folder)
    assert load(folder) == load("ebola-1")
    assert (folder / "notes.csv").read_text() == "keep me"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"carriers": ["DHL", "dhl"]}, "'DHL' and 'dhl'"),
        ({"carriers": ["a b", "a  b"]}, "differ only in letter case or spacing"),
        ({"carriers": ["DHL ", "UPS"]}, "read from the file as 'DHL'"),
        ({"carriers": ["DHL\0", "UPS"]}, "control character"),
        ({"units": Units("t ")}, "Cannot save the unit"),
        ({"name": ""}, "not blank"),
        ({"custom_costs": [CustomCost("carrier", "001", np.sum, np.ones_like)]}, "custom_costs"),
    ],
)
def test_what_no_file_can_hold_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        save(EXPECTED.replace(**changes), tmp_path / "a.json")
    assert not list(tmp_path.iterdir())
