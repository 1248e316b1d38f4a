"""The translation, the API's description and the demo."""

import gettext
import io
import re
import shutil
import subprocess
import sys

import polib
import pytest
from django.core.management import CommandError, call_command

from tests.helpers import ROOT

CATALOGUE = ROOT / "vorvel/locale/it/LC_MESSAGES/django.po"
PLACEHOLDER = re.compile(r"%\(\w+\)[sd]|\{\w+\}")


def keys(path):
    return {(entry.msgctxt, entry.msgid) for entry in polib.pofile(path) if not entry.obsolete}


def test_every_message_has_its_italian_with_the_same_placeholders():
    for entry in polib.pofile(CATALOGUE):
        assert entry.translated(), entry.msgid
        text = entry.msgstr or entry.msgstr_plural[1]
        assert set(PLACEHOLDER.findall(text)) == set(PLACEHOLDER.findall(entry.msgid_plural or entry.msgid))


def test_the_compiled_catalogue_is_up_to_date():
    fresh = gettext.GNUTranslations(io.BytesIO(polib.pofile(CATALOGUE).to_binary()))
    compiled = gettext.GNUTranslations(io.BytesIO(CATALOGUE.with_suffix(".mo").read_bytes()))
    assert compiled._catalog | {"": ""} == fresh._catalog | {"": ""}


@pytest.mark.skipif(not shutil.which("xgettext"), reason="needs gettext")
def test_the_catalogue_has_every_message_in_the_source(tmp_path):
    for folder in ("vorvel", "membership", "listing", "trading", "surveillance", "sanctions", "reporting", "templates"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    subprocess.run(
        [sys.executable, "-m", "vorvel", "makemessages", "-l", "it", "--settings=vorvel.settings"],
        cwd=tmp_path,
        check=True,
    )
    assert keys(tmp_path / CATALOGUE.relative_to(ROOT)) == keys(CATALOGUE)


def test_the_api_description_is_valid():
    out = io.StringIO()
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=out)
    assert "/api/v1/prices/" in out.getvalue()


def test_the_manuals_diagrams_are_those_of_the_declarations():
    call_command("diagrams", stdout=(out := io.StringIO()))
    assert '  start -->|"Report a change (The firm)"| _' in out.getvalue()
    assert out.getvalue() == (ROOT / "docs/procedures.md").read_text(), "Run `make diagrams`."


def test_the_demo_refuses_an_installation_with_real_data(venue):
    with pytest.raises(CommandError, match="real data"):
        venue.run("demo", "--no-serve")
