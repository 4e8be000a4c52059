from decimal import Decimal

import pandas as pd
import pytest

from equilibrium import InputError, ScenarioWarning, Units, from_tables
from tests.equilibrium.files.samples import EXPECTED, IVORY, sample

SETTINGS = {"name": "mine", "unmet_penalty": 2500.5}


def frames():
    return {name: pd.DataFrame(rows, columns=header) for name, (header, *rows) in sample().items()}


@pytest.mark.parametrize(
    "change",
    [
        pd.DataFrame.copy,
        pd.DataFrame.convert_dtypes,
        pd.DataFrame.reset_index,
        lambda frame: frame.astype("category"),
        lambda frame: frame.set_index(list(frame.columns[:2])),
        lambda frame: frame.reindex([*frame.index, 99]),
        lambda frame: frame.to_dict("records"),
        lambda frame: frame.to_dict("list"),
        lambda frame: frame.to_records(index=False),
        lambda frame: frame.itertuples(index=False),
    ],
)
def test_any_shape_of_table(change):
    assert from_tables(**{name: change(frame) for name, frame in frames().items()}) == EXPECTED


def test_settings_by_name_and_the_frames_are_left_alone():
    given = frames()
    del given["settings"]
    market = from_tables(
        **given, terms=None, name="mine", unmet_penalty=Decimal("2500.5"), units=Units("t", "USD")
    )
    assert market == EXPECTED.replace(units=Units("t", "USD"))
    assert from_tables(**given, settings=SETTINGS) == EXPECTED
    assert all(frame.equals(frames()[name]) for name, frame in given.items())


@pytest.mark.parametrize("turned", [False, True])
def test_a_pivot_table_is_a_matrix(turned):
    given = frames()
    listed = given["lanes"][1:].drop(columns="quadratic")
    matrix = listed.pivot(index="carrier", columns="destination", values="linear")
    expected = from_tables(**given | {"lanes": listed})
    for lanes in (matrix, matrix.rename_axis(index=None, columns=None)):
        assert from_tables(**given | {"lanes": lanes.T if turned else lanes}) == expected


def test_a_warning_points_at_the_caller():
    given = frames()
    given["demands"].loc[3] = ["Total", IVORY, 1550]
    with pytest.warns(ScenarioWarning, match="demands, row 4, organization: 'Total'") as caught:
        assert from_tables(**given) == EXPECTED
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"carriers": pd.DataFrame({"name": ["Air One", "001"], "capacity": [1, -1]})},
            "carriers, row 2, capacity",
        ),
        ({"carriers": pd.DataFrame({"name": ["Air One", "001"], "capcity": 1})}, "Did you mean 'capacity'"),
        ({"carriers": {"name": ["Air One", "001"], "capacity": [1]}}, "equally long"),
        ({"carriers": [["Air One", 1]]}, "a row must be a record"),
        ({"carriers": "carriers.csv"}, "give a DataFrame or a list of records, not str"),
        ({"lanes": None}, "the table 'lanes' is missing"),
        ({"transactoins": []}, "Did you mean 'transactions'"),
        ({"units": "t"}, "units must be given as in"),
    ],
)
def test_faults(change, message):
    with pytest.raises(InputError, match=message):
        from_tables(**frames() | change)
