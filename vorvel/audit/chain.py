"""The record of steps as a hash chain, and the search for whatever was changed behind the product's back."""

import logging
import re
from collections.abc import Iterator
from typing import Any

from django.core.files.storage import default_storage
from django.db import transaction

from vorvel.audit import rules
from vorvel.audit.models import Entry
from vorvel.base import locks, storage
from vorvel.base.scratch import scratch_folder
from vorvel.cases.models import Document, Event

logger = logging.getLogger(__name__)

MODELS: dict[str, Any] = {"event": Event, "document": Document}
SEALS = "seals"
HEAD = re.compile(r"([0-9]{1,18})[:-]([0-9a-f]{64})")
BATCH = 500

Head = tuple[int, str]


def append(sender: Any, instance: Any, created: bool, **signal: Any) -> None:
    if not created:
        return
    kind = sender._meta.model_name
    with transaction.atomic(savepoint=False):
        locks.hold_registers()  # The door has it already, from before it locked the case.
        last, row = Entry.objects.last(), sender.objects.values(*rules.FIELDS[kind]).get(pk=instance.pk)
        number, previous = (last.number + 1, last.digest) if last else (1, "")
        digest = rules.digest(previous, number, kind, row)
        Entry.objects.create(number=number, kind=kind, row=row["id"], reference=row["case__reference"], digest=digest)


def seal() -> None:
    """Note the chain's head outside the database, so that cutting it short or writing it anew there shows."""
    if (last := Entry.objects.last()) and not default_storage.exists(
        name := f"{SEALS}/{last.number:012}-{last.digest}"
    ):
        with scratch_folder() as scratch:
            (scratch / "seal").write_text(f"{last}\n")
            storage.put(scratch / "seal", name)
        logger.info("Record of steps sealed", extra={"head": str(last)})


def head_of(text: str) -> Head | None:
    return (int(found[1]), found[2]) if (found := HEAD.fullmatch(text.strip())) else None


def seals() -> list[Head]:
    return [head for name in storage.names(SEALS) if (head := head_of(name.rpartition("/")[2]))]


def faults(heads: list[Head], *, files: bool = False) -> Iterator[str]:
    """`heads` were noted earlier, and each must still be in the chain."""
    number, previous = 0, ""
    while entries := list(Entry.objects.filter(number__gt=number)[:BATCH]):
        rows = {
            (kind, row["id"]): row
            for kind, model in MODELS.items()
            for row in model.objects.filter(pk__in=[e.row for e in entries if e.kind == kind]).values(
                *rules.FIELDS[kind]
            )
        }
        for entry in entries:
            about, row = (
                f"Entry {entry.number}, {entry.kind} {entry.row} of {entry.reference}",
                rows.get((entry.kind, entry.row)),
            )
            if has_gap := entry.number != number + 1:
                yield f"{_span(number + 1, entry.number - 1)} missing."
            if row is None:
                yield f"{about}: missing."
            elif not has_gap and rules.digest(previous, entry.number, entry.kind, row) != entry.digest:
                yield f"{about}: altered."
            elif files and "file" in row and not _is_whole(row["file"], row["sha256"]):
                yield f"{about}: its file is missing or altered."
            number, previous = entry.number, entry.digest
    yield from _strangers()
    yield from _broken(heads, number)


def _strangers() -> Iterator[str]:
    for kind, model in MODELS.items():
        rows = model.objects.exclude(pk__in=Entry.objects.filter(kind=kind).values("row"))
        for pk, reference in rows.values_list("pk", "case__reference"):
            yield f"The {kind} {pk} of {reference} has no entry."


def _broken(heads: list[Head], last: int) -> Iterator[str]:
    if (furthest := max((number for number, _digest in heads), default=0)) > last:
        yield f"{_span(last + 1, furthest)} missing from the end."
    for number, digest in sorted(heads):
        if Entry.objects.filter(number=number).exclude(digest=digest).exists():
            yield f"Entry {number} is not what was sealed: the chain was written anew there or before."
            return


def _span(first: int, last: int) -> str:
    return f"Entry {first} is" if first == last else f"Entries {first} to {last} are"


def _is_whole(name: str, sha256: str) -> bool:
    try:
        storage.read(name, sha256)
    except OSError:
        return False
    return True
