"""The docs' examples run, their links lead somewhere, and their generated tables are current."""

import re
import shlex
import tomllib

import pytest

import burden
from burden import api
from burden.cli.commands import app
from docs.generate import BLOCK, BLOCKS, PAGES
from projections.messages import log
from tests.helpers import ROOT

EXAMPLE = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)
TEXTS = {page: page.read_text(encoding="utf-8") for page in [*PAGES, ROOT / "figures" / "README.md"]}
WRITTEN = {name: text for page in TEXTS.values() for name, text in BLOCK.findall(page)}
WITH_EXAMPLES = [page for page, text in TEXTS.items() if EXAMPLE.search(text)]


def with_few_draws(study, draws=None, seed=None, opened=api._opened):
    """These tests are of whether an example runs, and a thousand draws would take most of their time."""
    study = opened(study, draws, seed)
    return opened(study, 20) if study.shared.get("uncertainty", {}).get("draws", 0) > 20 else study


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    caplog.set_level("WARNING", log.name)  # a command sets it, and this restores it
    monkeypatch.setattr(api, "_opened", with_few_draws)
    names = {}
    for language, file, text in EXAMPLE.findall(TEXTS[page]):
        if file:
            (tmp_path / file).write_text(text, encoding="utf-8")
        elif language == "sh":
            for line in text.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert program == "burden" and not app(arguments, standalone_mode=False), line
        elif language == "python":
            exec(text, names)
        elif language == "toml":
            changes = {
                f'{section}."{key}"': value
                for section, settings in tomllib.loads(text).items()
                for key, value in settings.items()
            }
            assert burden.check("norway", changes) == []
        else:
            assert language == "console"


@pytest.mark.parametrize("name", ["study", "models", "reading-options", "figures", "headline", "steps"])
def test_a_generated_table_is_current(name):
    assert WRITTEN[name] == BLOCKS[name]() + "\n", "run `make docs`"


def test_the_steps_from_norepos_end_at_norway(norway):
    dalys = norway.summary.query("scenario == 'base'").dalys
    assert WRITTEN["steps"].endswith(f"| {dalys.iloc[0]:,.0f} | {dalys.iloc[-1]:,.0f} |\n")


def test_links_lead_somewhere():
    for page, text in TEXTS.items():
        for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                headings = re.findall(r"^#+ (.+)", TEXTS[target], re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_every_public_name_is_documented():
    text = TEXTS[ROOT / "docs" / "python.md"]
    assert [name for name in burden.__all__ if not re.search(rf"`(burden\.)?{name}\b", text)] == []
