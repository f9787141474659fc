"""The list of the steps of `run`, and its options."""

import inspect
import re
from dataclasses import replace

import pytest
import typer

import treetally
from parser_core.model.kinds import recorded_options
from parser_core.options.encoder import EncoderOptions
from parser_core.options.training import TrainOptions
from treetally.cli import app
from treetally.loop.order import STEPS
from treetally.loop.settings import RUN_OPTIONS, run_settings


@pytest.mark.parametrize("step", STEPS, ids=lambda step: step.__name__)
def test_a_step_comes_after_its_inputs_and_reads_no_other(step):
    assert set(step.inputs) <= set(STEPS[: STEPS.index(step)])
    assert set(re.findall(r"run\[(\w+)\]", inspect.getsource(step))) <= {one.__name__ for one in step.inputs}


def test_every_option_has_a_flag_with_its_help():
    flags = {one.name: one for one in typer.main.get_command(app).commands["run"].params}
    assert all(flags[one.keyword].help == one.help and "{" not in one.help for one in RUN_OPTIONS)


def test_keywords_reach_the_options_that_declare_them():
    settings = run_settings({"features": "meta,sketches", "templates": "full", "runs": 2, "min_count": 3, "seed": None})
    assert settings.final == TrainOptions(features=["meta"], templates="full", runs=2)
    assert (settings.counting.features, settings.counting.templates) == (("meta", "sketches"), "full")
    with pytest.raises(TypeError, match="unknown settings: rnus"):
        run_settings({"rnus": 2})
    with pytest.raises(treetally.TreetallyError, match="--min-count is 0"):
        run_settings({"min_count": 0})


def test_a_cache_key_has_what_decides_the_model_and_nothing_else():
    def key(**changes):
        return recorded_options(TrainOptions(encoder=replace(EncoderOptions("any"), **changes)))

    assert key(device="cuda", vectors="here") == key() != key(ensemble=3)
