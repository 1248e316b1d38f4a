"""The record of steps, changed behind the product's back."""

import hashlib
import json
import re
from importlib import import_module

import pytest
from django.apps import apps
from django.core.files.storage import default_storage
from django.core.management import CommandError
from django.db import IntegrityError, connection, transaction

from tests.office import pdf
from vorvel.audit import chain, guards
from vorvel.audit.models import Entry
from vorvel.cases.models import Document, Event

pytestmark = pytest.mark.on_both
chain_earlier_steps = import_module("vorvel.audit.migrations.0002_chain_earlier_steps").chain_earlier_steps


@pytest.fixture
def case(office, settings, tmp_path):
    """Entries 1 to 3 are events, 4 is the third's document, and 5 is an event."""
    settings.MEDIA_ROOT = tmp_path / "files"
    case = office.open("a", "change", "request", explanation="Più “spazio” 😀")
    office.take(case, "desk", "note", text="First")
    office.take(case, "desk", "note", text="Second", file=pdf())
    office.take(case, "desk", "note", text="Third")
    assert list(Entry.objects.values_list("kind", flat=True)) == ["event"] * 3 + ["document", "event"]
    connection.check_constraints()  # PostgreSQL drops no trigger while checks are pending.
    return case


def behind_its_back(*statements):
    with guards.lifted(), connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement.format(*Event.objects.values_list("pk", flat=True)))
        connection.check_constraints()


def test_an_untouched_record_is_whole_and_its_digests_follow_the_manual(case, empty):
    assert empty.run("verify_steps", "--files").endswith(f"Head: 5:{Entry.objects.last().digest}\n")
    event = Event.objects.first()
    values = [event.pk, event.case_id, case, event.user_id, 1772442000_000000, False, False, "request", "", False]
    values += [event.stage_name, event.answers, {}]
    text = json.dumps(["", 1, "event", values], sort_keys=True, separators=(",", ":"))
    assert Entry.objects.first().digest == hashlib.sha256(text.encode()).hexdigest()


@pytest.mark.parametrize("table", guards.TABLES)
def test_the_database_refuses_to_change_it(case, table):
    column = "reference" if table == "audit_entry" else "case_id"
    for statement in (f"UPDATE {table} SET {column} = {column}", f"DELETE FROM {table}"):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(statement)


@pytest.mark.parametrize(
    ("statements", "found"),
    [
        (["""UPDATE cases_event SET answers = '{{"text": "Other"}}' WHERE id = {1}"""], "Entry 2, .*: altered"),
        (["UPDATE cases_event SET user_id = NULL WHERE id = {0}"], "Entry 1, .* of MEM-2026-0001: altered"),
        (["UPDATE cases_document SET name = 'other.pdf'"], "Entry 4, document .*: altered"),
        (["DELETE FROM cases_event WHERE id = {3}"], "Entry 5, .*: missing"),
        (["DELETE FROM cases_event WHERE id = {1}", "DELETE FROM audit_entry WHERE number = 2"], "Entry 2 is missing"),
        (["DELETE FROM audit_entry WHERE number = 5"], "The event .* has no entry"),
    ],
)
def test_a_change_is_found_and_named(case, statements, found):
    behind_its_back(*statements)
    (fault,) = chain.faults([])
    assert re.match(found, fault)


def test_a_seal_shows_a_record_that_was_cut_short(case, empty):
    chain.seal()
    behind_its_back("DELETE FROM cases_event WHERE id = {3}", "DELETE FROM audit_entry WHERE number = 5")
    assert list(chain.faults(chain.seals())) == ["Entry 5 is missing from the end."]
    with pytest.raises(CommandError, match="Faults found: 1"):
        empty.run("verify_steps")


def test_earlier_steps_are_chained_and_a_noted_head_shows_a_chain_written_anew(case, empty):
    head = str(Entry.objects.last())
    behind_its_back("DELETE FROM audit_entry", "UPDATE cases_event SET user_id = NULL WHERE id = {0}")
    chain_earlier_steps(apps, None)
    assert "Entries: 5." in empty.run("verify_steps")
    with pytest.raises(CommandError, match="not whole"):
        empty.run("verify_steps", "--head", head)


def test_a_documents_file_that_was_swapped_is_found(case):
    with default_storage.open(Document.objects.get().file, "wb") as file:
        file.write(b"other")
    assert [fault.partition(": ")[2] for fault in chain.faults([], files=True)] == ["its file is missing or altered."]
