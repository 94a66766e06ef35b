"""The public names agree with the table of options, and explain themselves in `help()`."""

import dataclasses
import inspect
import re

import pytest

import subcover as sc
from subcover._problem.option_table import OPTIONS, READING, at_stage
from subcover._problem.question import Question


@pytest.mark.parametrize("name", ["read", "solve", "curve", "alternatives"])
def test_the_keywords_are_the_tables_options(name):
    keywords = set(inspect.signature(getattr(sc, name)).parameters) - {"path", "problem", "stop"}
    options = set(READING if name == "read" else at_stage(name, "run")) - {"scheduler"}
    assert options <= keywords <= {option.name for option in OPTIONS} | {"executor"}


@pytest.mark.parametrize(
    "name", ["Result", "Curve", "Alternatives", "Comparison", "Check", "Progress", "Relaxation"]
)
def test_help_names_every_attribute(name):
    kind = getattr(sc, name)
    words = set(re.findall(r"\w+", " ".join(base.__doc__ for base in kind.__mro__)))
    assert {field.name for field in dataclasses.fields(kind)} <= words


def test_a_question_has_a_field_for_each_of_its_options():
    assert {field.name for field in dataclasses.fields(Question)} == set(at_stage("question"))
