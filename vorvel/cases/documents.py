"""What may be attached to a case, and how it is kept."""

from pathlib import PurePath
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.db.models import Max
from django.http import FileResponse
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from vorvel.accounts.models import User
from vorvel.base import storage
from vorvel.cases.models import Case, Document, Event

LARGEST_MB = 20
HEAD = 1024
ZIP = b"PK\x03\x04"
# Each type, with what such a file has near its start. Signed envelopes and text have nothing fixed.
TYPES = {"pdf": b"%PDF-", "p7m": b"", "docx": ZIP, "xlsx": ZIP, "csv": b"", "txt": b"", "png": b"\x89PNG"}
TYPES |= dict.fromkeys(("jpg", "jpeg"), b"\xff\xd8")
LIMITS = format_lazy(_("Up to {size} MB: {types}."), size=LARGEST_MB, types=", ".join(TYPES))


def validate_document(upload: UploadedFile) -> None:
    if (upload.size or 0) > LARGEST_MB << 20:
        raise ValidationError(_("This file is larger than %(size)s MB.") % {"size": LARGEST_MB})
    suffix = PurePath(upload.name or "").suffix.lower().removeprefix(".")
    if suffix not in TYPES:
        raise ValidationError(_("This type of file is not accepted."))
    head = upload.read(HEAD)
    upload.seek(0)
    if TYPES[suffix] not in head:
        raise ValidationError(_("The file's content is not of the type that its name says."))


class DocumentField(forms.FileField):
    default_validators = [validate_document]
    widget = forms.FileInput({"accept": ",".join(f".{suffix}" for suffix in TYPES)})

    def __init__(self, label: Any, *, hint: Any = "", required: bool = True) -> None:
        super().__init__(label=label, help_text=format_lazy("{} {}", hint, LIMITS), required=required, max_length=200)


def add(
    case: Case, slot: str, name: str, content: bytes, *, user: User | None, event: Event | None, internal: bool = False
) -> Document:
    """Store the next version in a slot. The case must be locked."""
    file, sha256 = storage.keep_bytes(content, "documents")
    place = {"case": case, "slot": slot, "internal": internal}
    version = (Document.objects.filter(**place).aggregate(last=Max("version"))["last"] or 0) + 1
    about = {"name": name, "file": file, "size": len(content), "sha256": sha256, "user": user, "event": event}
    return Document.objects.create(version=version, deliberation=bool(event and event.deliberation), **place, **about)


def latest(case: Case) -> dict[str, Document]:
    """The current shared document in each slot."""
    return {document.slot: document for document in case.documents.filter(internal=False)} if case.pk else {}


def download(document: Document) -> FileResponse:
    return storage.download(document.file, document.sha256, document.name)
