"""A report knows a policy only by what the policy declares."""

from typing import ClassVar

import pytest

import studies
from kanban_problem import Design
from kanban_problem.policies import POLICIES, Conwip, Policy, StageKanban
from studies.report.floor import floor_section
from studies.report.page import page
from studies.report.settings import settings
from tests.studies.support import comparable


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setattr("studies.report.page.inline_svg", lambda picture, prefix: "")


@pytest.mark.parametrize("name", POLICIES)
def test_a_policy_object_and_its_name_give_the_same_result_report_and_study(small, tmp_path, name):
    by_name, by_object = (
        studies.optimize(small.with_policy(policy), budget=20, replications=4, jobs=1, out=tmp_path)
        for policy in (name, type(POLICIES[name])())
    )
    assert comparable(by_object) == comparable(by_name)
    assert page(by_object) == page(by_name)


@pytest.mark.parametrize(("base", "cards"), [(Conwip, [4, 4, 4]), (StageKanban, [3, 2, 1])])
def test_a_policy_that_keeps_its_parents_rule_is_told_like_its_parent(small, base, cards):
    own = small.with_policy(type("Renamed", (base,), {"name": "renamed"})())
    parent, design = small.with_policy(base()), Design(cards, [5, 5])
    assert settings(own, design) == settings(parent, design)
    assert floor_section(own, design).blocks[0] == floor_section(parent, design).blocks[0]


class Halves(Policy):
    name, label = "halves", "two loops"
    floor_rules: ClassVar = {"Start": "Take a card of each half."}

    def variables(self, line):
        return ["Front", "Back"]

    def station_cards(self, line, design):
        return [design.cards[0], design.cards[0], design.cards[1]]


def test_a_policy_of_ones_own_is_told_in_its_own_words_and_opens_without_them(small, tmp_path):
    studies.assess(small.with_policy(Halves()), Design([2, 3], [5, 5]), 2, out=tmp_path)
    text = (tmp_path / "report.html").read_text()
    assert "Front" in text and "Take a card of each half." in text
    stored = page(studies.load_result(tmp_path))
    assert "Count 2" in stored and "Follow your rule, halves." in stored
