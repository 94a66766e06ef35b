"""Right figures that a reader could take for the answer to another question."""

import subcover as sc


def test_a_list_of_new_sites_is_also_scored_with_the_existing_ones():
    problem = sc.Problem(
        {"old": ["a", "b"], "new": ["c"], "other": ["d"]}, forced=["old"], target=0.5
    )
    check = sc.check(problem, ["new"])
    assert check.coverage == 0.25
    assert "With them it costs 2 and covers 75%, and passes." in check.faults[0]


def test_a_reserves_curve_says_that_it_counts_features(command):
    command("example", "island", "--reserve")
    out = command("curve", "island", "--targets", "25%,50%", "--work-limit", 200).out
    headline = out.partition("\n")[0]
    assert headline.startswith("Meeting the targets of 25% of the features costs")
    assert "own target stays as it is: --requirement" in headline


def test_time_that_no_test_pays_for_is_warned_of(command, write):
    write("pairs.csv", "test,line\nt.py::a,1\nt.py::b,2\n")
    cases = "".join(f'<testcase classname="t" name="{name}" time="0.25"/>' for name in "ab")
    for seconds, is_warned in ((2.5, True), (0.6, False)):
        write("junit.xml", f'<testsuite time="{seconds}">{cases}</testsuite>')
        ran = command("solve", "--coverage", "pairs.csv", "--sets", "junit.xml", "--budget", 0.5)
        assert ran.code == 0
        assert ("up to 2.0 s longer than its cost" in ran.err) == is_warned
