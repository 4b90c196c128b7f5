"""While one thread prepares a condition, another prepares the next."""

import threading

import pytest
from public_data import network_path
from table_contents import contents

import tapwatch as tw
from tapwatch.simulation.job import Job

NET3 = network_path("Net3")
OPTIONS = {"starts": "0h,4h,8h", "demand_variation": 0.2, "demand_draws": 3}


def test_two_conditions_are_built_at_once_and_each_only_once(monkeypatch):
    alone = contents(tw.simulate(NET3, workers=1, **OPTIONS))
    built, second_begun, build = [], threading.Event(), Job._build

    def noted(job, number):
        built.append(number)
        if number == 1:
            second_begun.set()
        assert second_begun.wait(30)
        return build(job, number)

    monkeypatch.setattr(Job, "_build", noted)
    table = tw.simulate(NET3, workers=2, **OPTIONS)
    assert contents(table) == alone
    assert sorted(built) == list(range(len(table.origin.job.conditions)))


def test_the_parts_before_a_condition_that_fails_are_kept(here, monkeypatch):
    failed, build = threading.Event(), Job._build

    def failing(job, number):
        if number == 1:
            failed.set()
            raise tw.InputError("cannot be solved")
        assert failed.wait(30)
        return build(job, number)

    monkeypatch.setattr(Job, "_build", failing)
    with pytest.raises(tw.InputError, match="cannot be solved"):
        tw.simulate(NET3, workers=2, output="study", **OPTIONS)
    assert len(list((here / "study" / "detections").iterdir())) == 2
