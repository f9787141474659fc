"""The recipes of docs/extending.md, followed to the letter in a copy of the packages."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from commands import PACKAGES, PROJECT, spawn

RECIPES = (PROJECT / "docs" / "extending.md").read_text()


def installed(root, path):
    return root / re.sub("^(stats|jobs)/", "", path)


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    root = tmp_path_factory.mktemp("extended")
    for package in PACKAGES:
        shutil.copytree(package, root / package.name)
    recipe = r"```python\n# (\S+)\n(.*?)```\s+```diff\n# (\S+)\n ([^\n]*\n)\+([^\n]*\n)"
    for path, code, registry_path, before, added in re.findall(recipe, RECIPES, re.DOTALL):
        module, registry = installed(root, path), installed(root, registry_path)
        module.write_text(code)
        package = ".".join(module.parent.relative_to(root).parts)
        text = registry.read_text().replace(before, before + added)
        registry.write_text(text.replace("\nfrom ", f"\nfrom {package} import {module.stem}\nfrom ", 1))

    def run(*arguments, stdin=b""):
        outcome = spawn(*arguments, stdin=stdin, env={"PYTHONPATH": str(root)})
        assert outcome.code == 0, outcome.err
        return outcome.out

    def scores(model):
        code = f"import treetally; model = treetally.load({str(model)!r})\n"
        code += "from treetally.loop.demo import sample\n"
        code += "print([arc.scores for sentence in sample(40, 1) for arc in model.explain(sentence)])"
        environment = {**os.environ, "PYTHONPATH": str(root)}
        return ast.literal_eval(subprocess.check_output([sys.executable, "-P", "-c", code], env=environment, text=True))

    return run, scores


def test_a_new_source_and_a_new_stage(extended, folder, tmp_path):
    run, scores = extended
    assert "suffixes" in run("train", "--help")
    run("train", folder / "train.conllu", "--features", "suffixes", "--runs", 1, "-o", tmp_path / "model")
    assert any(arc["suffixes"] for arc in scores(tmp_path / "model"))
    assert "\tRare=Yes\n" in run("parse", tmp_path / "model", stdin=b"Ada opened the xylophone .")
    text = run("parse", tmp_path / "model", "--format", "text", stdin=b"Ada opened the xylophone. Ada opened the box.")
    assert "\tSpaceAfter=No|Rare=Yes\n" in text and "\tSpaceAfter=No\n" in text


def test_a_new_format(extended, model, tmp_path):
    (tmp_path / "a.lrc").write_text("[ar:Chen]\n[00:01.00]Ada worked.\n")
    assert extended[0]("parse", model.path, tmp_path / "a.lrc", "--output-format", "tokens") == "Ada worked .\n"


def test_a_new_step_of_run(extended, folder, tmp_path):
    extended[0]("run", folder / "train.conllu", "--corpus", folder / "text", "--features", "none", "-o", tmp_path)
    assert (tmp_path / "final.md").read_text().startswith("# final.model")


@pytest.mark.spark
def test_a_new_statistic_with_its_source(extended, folder, model, tmp_path):
    run, scores = extended
    run("count", model.path, folder / "text" / "0.txt.gz", "--features", "endings", "-o", tmp_path / "stats")
    run("train", folder / "train.conllu", "--stats", tmp_path / "stats", "--runs", 1, "-o", tmp_path / "model")
    assert any(arc["endings"] for arc in scores(tmp_path / "model"))
    assert json.loads(run("info", tmp_path / "model", "--json"))["table_bytes"]["endings"] > 1000


def test_a_users_own_stats_and_jobs_modules_do_no_harm(folder, tmp_path):
    (tmp_path / "jobs").mkdir()
    for own in ("stats.py", "jobs/__init__.py"):
        (tmp_path / own).write_text("raise RuntimeError('this module belongs to the user')")
    (tmp_path / "script.py").write_text(
        f"import treetally.loop.experiments\ntreetally.train({str(folder / 'train.conllu')!r}, runs=1, epochs=1)"
    )
    subprocess.run([sys.executable, tmp_path / "script.py"], check=True, cwd=tmp_path)
