"""Data is read once, with no question, and is then asked many."""

import inspect

import pytest

import subcover as sc
from subcover._problem.problem import data_of
from subcover._problem.question import Question
from subcover._read.problems.problem_json import problem_to_json
from subcover._read.read import read_data
from subcover._read.request import Request

SITES = "site,x,y,cost,area\nA,0,0,5,1\nB,10,0,3,2\nC,20,0,4,3\n"
HOMES = "home,x,y,population,region\na,1,0,10,N\nb,14,0,20,N\nc,19,0,30,S\n"
QUESTIONS = [
    {"radius": 2},
    {"radius": 6, "requirement": 2, "target": "30%"},
    {"radius": 6, "limit": ["area<=4"], "group_target": 0.3, "budget": 7},
    {"radius": 2, "capacity": 15, "choose": 1, "fix": ["B"]},
    {"radius": 2},
]


def dataset_of(folder):
    defaults = {name: one.default for name, one in inspect.signature(sc.read).parameters.items()}
    return read_data(folder, Request.checked(defaults))


@pytest.mark.filterwarnings("ignore::subcover.InputWarning")
def test_each_question_gives_what_a_fresh_reading_does_though_the_files_are_gone(write, tmp_path):
    paths = write("sets.csv", SITES), write("elements.csv", HOMES)
    fresh = [problem_to_json(data_of(sc.read(tmp_path, **asked))) for asked in QUESTIONS]
    dataset = dataset_of(tmp_path)
    for path in paths:
        path.unlink()
    assert dataset.unasked().profit.sum() == 60 and dataset.takes_radius
    assert [problem_to_json(dataset.ask(Question.parsed(one))) for one in QUESTIONS] == fresh


def test_a_bad_cell_shows_before_there_is_a_radius(write, tmp_path):
    write("sets.csv", SITES), write("elements.csv", HOMES.replace(",20,", ",2O,"))
    with pytest.raises(sc.InputError, match="'2O' is not a number"):
        dataset_of(tmp_path).unasked()
