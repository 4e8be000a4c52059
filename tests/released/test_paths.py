from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.released.paths import RULES, SCENARIOS, paths


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_each_rule_keeps_its_released_path(scenario, rule):
    with np.load(Path(__file__).with_name("paths-ba8f285.npz")) as stored:
        for key, path in paths(scenario, rule).items():
            assert_allclose(path, stored[key], rtol=1e-8, atol=1e-8, err_msg=key)
