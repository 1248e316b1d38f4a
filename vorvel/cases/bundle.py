"""A case's whole file as a zip: its timeline, documents and notices, with an index and checksums."""

import hashlib
import io
import re
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any, NamedTuple

from django.conf import settings
from django.db.models import QuerySet
from django.http import FileResponse, Http404
from django.utils import translation
from django.utils.translation import gettext as _

from vorvel.accounts.models import User
from vorvel.base import clock, storage
from vorvel.cases import papers
from vorvel.cases.models import Announcement, Case, Event
from vorvel.notices import paper
from vorvel.tabular import export
from vorvel.web.display import shown

FIRMS = "firm"
UNSAFE = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|]')
NAME_BYTES = 200
INDEX = ["path", "what", "at", "by", "readers", "size", "sha256"]


class Item(NamedTuple):
    path: str
    content: bytes
    what: str
    at: datetime
    by: str = ""
    readers: str = "shared"


def download(case: Case, user: User, copy: str | None) -> FileResponse:
    """What the user may read, or with `copy` only what the firm may."""
    if copy is not None and not (copy == FIRMS and case.disclosed):
        raise Http404
    events, documents = case.events.shared_with(user), case.documents.shared_with(user)
    if copy:
        events, documents = events.filter(internal=False), documents.filter(internal=False)
    file = tempfile.TemporaryFile(dir=settings.VORVEL_SCRATCH_DIR)  # noqa: SIM115  The response closes it.
    with translation.override(case.language), zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        _pack(archive, _items(case, events, documents))
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=f"{case}{'-firm' if copy else ''}.zip")


def timeline(case: Case, events: QuerySet) -> bytes:
    paragraphs = [told(event) for event in events.select_related("user")]
    text = paper.Text(f"{case.procedure.title}: {_('Timeline')}", paragraphs)
    segment = case.get_segment_display()
    return paper.render(text, reference=case.reference, segment=segment, addressee=[case.name], signature=None)


def told(event: Event) -> str:
    marks: list[Any] = [
        _("Probiviri only") if event.deliberation else event.internal and _("Internal"),
        event.is_late and _("Late"),
    ]
    heading = " · ".join(filter(None, [shown(event.at), str(event).upper(), event.who, *marks]))
    return "\n".join([heading, *(f"{line.label}: {line.value}" for line in event.lines)])


def _items(case: Case, events: QuerySet, documents: QuerySet) -> Iterator[Item]:
    readers = "internal" if events.filter(internal=True).exists() else "shared"
    yield Item("timeline.pdf", timeline(case, events), _("Timeline"), clock.now(), readers=readers)
    if case.procedure.sections:
        yield Item("answers.pdf", papers.printout(case), _("The form"), clock.now())
    for number, document in enumerate(documents.select_related("user", "event"), 1):
        yield Item(
            f"documents/{number:03}-{_safe(document.name)}",
            storage.read(document.file, document.sha256),
            str(document.question or document.event or ""),
            document.at,
            str(document.user or ""),
            "deliberation" if document.deliberation else "internal" if document.internal else "shared",
        )
    for announcement in Announcement.objects.filter(event__in=events).select_related("notice", "event"):
        notice = announcement.notice
        for language, text in notice.texts.items():
            path = f"notices/{notice.year}-{notice.number:04}-{language}.pdf"
            yield Item(path, storage.read(text["file"], text["sha256"]), text["subject"], announcement.event.at)


def _safe(name: str) -> str:
    """A name that unpacks on any system. A long one keeps its end, where its type is."""
    return UNSAFE.sub("_", name).encode()[-NAME_BYTES:].decode(errors="ignore")


def _pack(archive: zipfile.ZipFile, items: Iterable[Item]) -> None:
    sums, index = dict[str, str](), io.StringIO()

    def put(path: str, content: bytes) -> str:
        archive.writestr(path, content)
        return sums.setdefault(path, hashlib.sha256(content).hexdigest())

    export.write_rows(index, [INDEX])
    for path, content, *facts in items:
        export.write_rows(index, [[path, *facts, len(content), put(path, content)]])
    put("index.csv", index.getvalue().encode())
    archive.writestr("SHA256SUMS", "".join(f"{sha256}  {path}\n" for path, sha256 in sums.items()))
