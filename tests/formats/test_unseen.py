"""The rule, and not the cases: see `unseen.py`, which runs the long form."""

from collections import Counter

import pytest
from unseen import outcome


@pytest.mark.parametrize("nonsense", [1, 0.3])
def test_no_table_is_misread_in_silence_whatever_its_headers(tmp_path, nonsense):
    assert [seed for seed in range(50) if outcome(seed, nonsense, tmp_path) == "misread"] == []


def test_few_ordinary_tables_get_a_question(tmp_path):
    seen = Counter(outcome(seed, 0, tmp_path) for seed in range(60))
    assert seen["misread"] == 0 and seen["asked"] <= 6
