import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FORBIDDEN = {
    "equilibrium": r"(from|import) (abm|experiments|mesa|matplotlib)\b",
    "abm": r"(from|import) (experiments|matplotlib|equilibrium\.solvers)\b|import .*\b(solve|Solution)\b",
}


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_point_one_way_and_agents_never_see_the_solver(package):
    sources = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / package).rglob("*.py")}
    assert sources
    assert [name for name, text in sources.items() if re.search(FORBIDDEN[package], text)] == []
