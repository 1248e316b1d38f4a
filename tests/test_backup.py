"""Backup and restore, on the database that the tests run on."""

import json
import shutil
import zipfile

import pytest
from django.apps import apps
from django.core.management import CommandError

from tests.helpers import DAY, NEXT_DAY, body_of, event, trade
from tests.office import pdf
from trading.models import OrderPart, Trade
from vorvel.audit import chain, guards
from vorvel.base.keeping import kept
from vorvel.operations.backup import tables

pytestmark = [pytest.mark.on_both, pytest.mark.django_db(transaction=True)]


@pytest.fixture
def saved(settings, tmp_path, office, empty):
    settings.MEDIA_ROOT, settings.DATA_DIR = tmp_path / "files", tmp_path
    for record in apps.get_model("tabular.Import").objects.all():  # The registers' files are in the usual folder.
        record.delete()
    (tmp_path / "secret_key").write_text("the key")
    empty.trades(trade("=1+1", price="99.87654321", quantity="25000.00001"))
    empty.orders(event("10:00", "è\\N", "NEWO", validity="GTDV", expires_on="2026-03-20"))
    empty.run("close_day", DAY)
    case = office.open("a", "change", "request", explanation="Tab\t, line\n and “😀”")
    office.take(case, "desk", "note", text="null", file=pdf())
    said = {"segment": "aim", "language": "it", "title": "Regole", "applies_from": DAY, "reason": "Resolved"}
    office.send("board", "POST", "rulebook-texts/", said | {"file": pdf(content=b"%%EOF")}, 201)
    chain.seal()
    empty.before = everything(tmp_path)
    empty.run("backup", tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def everything(folder):
    models = [model for model in apps.get_models() if model._meta.app_label != "operations"]
    files = {path: path.read_bytes() for path in [*folder.glob("files/**/*"), folder / "secret_key"] if path.is_file()}
    return {model: list(model._base_manager.order_by("pk").values()) for model in models}, files


def test_everything_comes_back_and_the_work_goes_on(saved, empty, office):
    with pytest.raises(CommandError, match="not an earlier backup"):
        empty.run("backup", saved.parent / "secret_key")
    empty.run("flush", "--no-input")
    with pytest.raises(CommandError, match="Did you mean `restore`"):
        empty.run("backup", saved)
    shutil.rmtree(saved.parent / "files")
    (saved.parent / "secret_key").write_text("another")
    assert "All were restored" in empty.run("restore", saved)
    assert everything(saved.parent) == empty.before
    (text,) = office.rows("a", "market-rulebook/")
    assert body_of(office.client("a").get(text["pdf"])) == b"%PDF-1.7\n%%EOF"
    assert (saved.stat().st_mode & 0o777, guards.are_placed()) == (0o600, True)
    empty.orders(event("10:00", "è\\N", "CAME", day=NEXT_DAY, initial=50000))
    assert empty.closed("otr", NEXT_DAY)[0]["order_volume"] == "20000"  # What the saved close had left open.
    assert office.open("b", "change", "request", explanation="Next") == "MEM-2026-0002"
    assert "is whole" in empty.run("verify_steps", "--files")


def test_data_is_replaced_only_when_asked_and_is_kept(saved, empty, office):
    empty.trades(trade(2))
    office.open("b", "change", "request", explanation="Later")
    chain.seal()
    with pytest.raises(CommandError, match="holds data"):
        empty.run("restore", saved)
    assert kept("figure", "the same mark", lambda: "later") == "later"
    empty.run("restore", saved, "--replace")
    assert kept("figure", "the same mark", lambda: "restored") == "restored"
    assert "Their seals (1)" in empty.told
    assert (Trade.objects.count(), "is whole" in empty.run("verify_steps")) == (1, True)
    (former,) = saved.parent.glob("before-restore-*")
    assert json.loads(zipfile.ZipFile(former).read("manifest.json"))["tables"]["trading_trade"]["rows"] == 2


def rewritten(path, change):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(path.with_name("changed.zip"), "w") as new:
        for name in old.namelist():
            if (content := change(name, old.read(name))) is not None:
                new.writestr(name, content)
    return path.with_name("changed.zip")


def test_a_damaged_backup_changes_nothing_and_a_damaged_store_is_reported(saved, empty, monkeypatch):
    changes = {
        "does not match its checksum": lambda name, content: content.replace(b"99.876", b"98.876"),
        "differ from its manifest": lambda name, content: None if name.endswith(".parquet") else content,
        "later release": lambda name, content: content.replace(b'"migrations": [', b'"migrations": [["a", "1"]'),
    }
    for words, change in changes.items():
        with pytest.raises(CommandError, match=words):
            empty.run("restore", rewritten(saved, change), "--replace")
    with pytest.raises(CommandError, match="damaged or incomplete"):
        empty.run("restore", empty.file(saved.read_bytes()[:-100]), "--replace")
    monkeypatch.setattr(tables, "load", lambda model, lines: None)
    with pytest.raises(CommandError, match="does not read back"):
        empty.run("restore", saved, "--replace")
    monkeypatch.undo()
    assert everything(saved.parent) == empty.before

    (saved.parent / "files" / (name := OrderPart.objects.get().file)).write_bytes(b"rot")
    with pytest.raises(CommandError, match="holds all the rest"):
        empty.run("backup", saved)
    assert name in empty.told
    incomplete = saved.with_name("backup-incomplete.zip")
    with pytest.raises(CommandError, match=name):
        empty.run("restore", incomplete, "--check")
    empty.run("restore", saved, "--replace")
    with pytest.raises(CommandError, match="The rest was restored"):
        empty.run("restore", incomplete, "--replace")
    assert everything(saved.parent) == empty.before  # The good file has stayed.
