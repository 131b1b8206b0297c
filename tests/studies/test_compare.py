"""Comparing strategies on one problem."""

import math

import pytest

import symsos as ss
from families import ring, symmetric_quartic


def test_the_default_methods_on_the_symmetric_quartic():
    comparison = ss.compare(symmetric_quartic(6), 2)
    results = comparison.results
    assert list(results)[:2] == ["dense", "signs"] and len(results) == 7
    # Monomials of degree at most 2 and 4 in six variables, and partitions of 0 to 4.
    assert (results["dense"].block_sizes, results["dense"].moment_count) == ([28], math.comb(10, 4))
    assert (results["symmetry"].block_sizes, results["symmetry"].moment_count) == ([4, 3, 1], 12)
    assert [result.bound for result in results.values()] == pytest.approx([-0.5680] * 7, abs=5e-5)
    heading, first, *rest = str(comparison).splitlines()
    assert heading.split() == ["method", "blocks", "moments", "bound", "seconds"]
    assert first.split()[:3] == ["dense", "28", "210"] and first.split()[3].startswith("-0.5680")
    assert len(rest) == 6 and list(comparison.seconds) == list(results)


def test_rows_of_the_table_for_six_variables_in_the_paper():
    def strategy(symmetry, *sparsity):
        return ss.Strategy(symmetry=symmetry, presolve=False, sparsity=ss.TermSparsity(*sparsity))

    strategies = {
        "plain": strategy("none", 1, "minimal"),
        "symmetric": strategy("group", 1, "minimal"),
        "no squares": strategy("group", 1, "maximal", False),
    }
    comparison = ss.compare(symmetric_quartic(6), 2, strategies)
    plain, symmetric, bare = str(comparison).splitlines()[1:4]
    assert "16, 11 (x5), 7 (x2)" in plain and "3 (x2), 2 (x2), 1" in symmetric
    assert comparison.results["plain"].bound == pytest.approx(-0.7269, abs=5e-5)
    assert "3, 2, 1 (x3)" in bare and "no_certificate" in bare


def test_a_strategy_that_is_too_large_is_a_row_with_the_reason():
    comparison = ss.compare(ring(30), 2, base=ss.Strategy(memory_limit=15 * 10**6))
    dense = comparison.results["dense"]
    assert dense.status == "failed" and math.isnan(dense.bound) and "memory" in dense.message
    assert "refused" in str(comparison).splitlines()[1] and dense.message in str(comparison)
    last = comparison.results["symmetry + term sparsity, stable"]
    assert last.bound == pytest.approx(-8 * 30 / 75, abs=1e-5)


def test_the_problems_own_strategy_shapes_the_defaults():
    own = ss.Strategy(solver="scs", basis="specht", sparsity=ss.TermSparsity(2))
    results = ss.compare(symmetric_quartic(6).replace(strategy=own)).results
    assert {result.solver for result in results.values()} == {"scs"}
    assert list(results)[-1] == "as given"


def test_a_list_is_labelled_by_its_differences():
    problem, plain = ss.Problem("x^2 - 2*x"), ss.Strategy()
    labels = ss.compare(problem, 1, [plain, ss.Strategy(solver="scs")]).results
    assert list(labels) == ["solver=auto", "solver=scs"]
    labels = ss.compare(problem, 1, [plain, ss.Strategy(sparsity=None)]).results
    assert list(labels) == ["sparsity=on", "sparsity=None"]
    assert len(ss.compare(problem, 1, [plain, plain]).results) == 2


def test_labels_are_escaped_in_the_table_and_in_its_notes():
    page = ss.compare(ss.Problem("x^3"), 2, {"<b>&": ss.Strategy()})._repr_html_()
    assert page.count("&lt;b&gt;&amp;") == 2 and "<b>" not in page


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"problem": "x^2"}, "not a problem"),
        ({"problem": ss.Problem("x^2 + y", group=["(1,2)"])}, "objective"),
        ({"order": 1}, "too low"),
        ({"order": 2.5}, "whole number"),
        ({"strategies": []}, "empty"),
        ({"strategies": "dense"}, "list of Strategy"),
        ({"strategies": ss.Strategy()}, "list of Strategy"),
        ({"strategies": {"dense": None}}, "must be a Strategy"),
        ({"strategies": [ss.Strategy(), ss.Strategy(solver="sedumi")]}, "no solver named"),
        ({"base": ss.Strategy(sparsity=ss.TermSparsity(chordal="smallest"))}, "no chordal named"),
        ({"base": "scs"}, "must be a Strategy"),
        ({"base": ss.Strategy(), "strategies": [ss.Strategy()]}, "either"),
    ],
)
def test_bad_input_is_an_error(arguments, cause):
    with pytest.raises(ss.SymsosError, match=cause):
        ss.compare(**{"problem": ss.Problem("x^4")} | arguments)
