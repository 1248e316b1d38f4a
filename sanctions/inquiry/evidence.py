"""Frozen copies of what a case rests on.

A copy is internal at first. The charge hands over what is the firm's own; what is confidential never leaves the venue.
"""

import hashlib
import io
from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.db.models import F, QuerySet
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from listing.life.watch import awaiting_accounts
from listing.models import Disclosure
from surveillance.presence.views import PresenceList
from surveillance.ratios.views import RatioList
from vorvel.accounts.models import User
from vorvel.base import clock, storage
from vorvel.cases import bundle, documents
from vorvel.cases.declaration import Act
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Line, SomeOf, not_future
from vorvel.cases.models import Case, Document
from vorvel.tabular import export
from vorvel.web.forms import DayField

EVIDENCE, CONFIDENTIAL, ADDING = "evidence", "confidential", "add-evidence"
SOURCE = "source"  # Among a case's facts: the reference of the case that it began from.
FIGURES = {
    "presence": _("Days of missed presence"),
    "ratios": _("Exceeded order-to-trade ratios"),
    "disclosures": _("Overdue accounts of the issuers that it proposed, and what it did report"),
}
DAY = {"date": "version.day.date", "close": "version.number"}
OVERDUE = {"isin": "instrument.isin", "issuer": "instrument.issuer.name", "accounts": "instrument.issuer.accounts_date"}
REPORTED = {"isin": "instrument.isin", **{name: name for name in ("subject", "day", "received_at", "text")}}
Paper = tuple[str, bytes]


def as_csv(name: str, sheet: export.Sheet, rows: Any) -> Iterator[Paper]:
    if rows := list(rows):
        text = io.StringIO()
        export.write_csv(text, sheet, rows)
        yield f"{name}.csv", text.getvalue().encode()


def results(name: str, page: Any, rows: QuerySet) -> Iterator[Paper]:
    return as_csv(name, DAY | page.report, rows.order_by("version__day__date", "listing__instrument__isin"))


def figures(case: Case, kind: str, since: date, until: date) -> list[Paper]:
    """From each day's current close."""
    name = f"{kind}-{since}-{until}"
    own = {"firm": case.firm, "listing__segment": case.segment, "version__day__date__range": (since, until)}
    current = own | {"version__day__current": F("version")}
    if kind == "presence":
        return list(results(name, PresenceList, PresenceList.queryset.filter(met=False, **current)))
    if kind == "ratios":
        return list(results(name, RatioList, RatioList.queryset.filter(exceeded=True, **current)))
    overdue = [row for row in awaiting_accounts() if (row.proposer_id, row.segment) == (case.firm_id, case.segment)]
    period = (clock.at(since), clock.at(until + clock.DAY) - clock.MICROSECOND)
    reported = Disclosure.objects.filter(case__firm=case.firm, received_at__range=period).select_related("instrument")
    return [*as_csv(f"overdue-accounts-{clock.today()}", OVERDUE, overdue), *as_csv(name, REPORTED, reported)]


def shortfalls(source: Case) -> Iterator[Paper]:
    rows = source.shortfalls.filter(cleared=False)
    for name, page, field in (("presence", PresenceList, "presence"), ("ratios", RatioList, "ratio")):
        yield from results(f"{source}-{name}", page, page.queryset.filter(pk__in=rows.values(field)))


def is_evidence(document: Document) -> bool:
    is_upload = document.event and document.event.step_name == ADDING and document.slot.startswith("venue:")
    return bool(is_upload or document.slot.startswith(f"{EVIDENCE}:"))


def content(document: Document) -> bytes:
    return storage.read(document.file, document.sha256)


def copies(case: Case, source: Case, user: User) -> Iterator[tuple[str, Paper]]:
    """Each with its class. The firm may be given only what it could already read, or what is about itself."""
    if source.procedure.extract:
        yield from ((EVIDENCE, paper) for paper in source.procedure.extract(source, case.firm))
        return
    is_own, events = source.firm_id == case.firm_id, source.events.shared_with(user).filter(deliberation=False)
    if is_own and source.disclosed:
        yield EVIDENCE, (f"{source}-timeline.pdf", bundle.timeline(source, events.filter(internal=False)))
    if not is_own or events.filter(internal=True).exists():
        yield CONFIDENTIAL, (f"{source}-whole-timeline.pdf", bundle.timeline(source, events))
    for paper in shortfalls(source):
        yield EVIDENCE if is_own else CONFIDENTIAL, paper
    for document in source.documents.shared_with(user).filter(deliberation=False).select_related("event"):
        is_open = is_own and (not document.internal or is_evidence(document))
        yield EVIDENCE if is_open else CONFIDENTIAL, (document.name, content(document))


def keep(act: Act, kind: str, paper: Paper, *, internal: bool) -> None:
    """The same bytes are kept once."""
    name, data = paper
    slot = f"{kind}:{hashlib.sha256(data).hexdigest()}"
    if not act.case.documents.filter(slot=slot, internal=internal).exists():
        documents.add(act.case, slot, name, data, user=act.user, event=act.event, internal=internal)


class EvidenceForm(CaseForm):
    private: tuple[str, ...] = ("source", "figures", "since", "until")

    headings = {"source": _("Evidence")}

    source = Line(_("Copy the record of this case"), _("A reference."), max_length=20, required=False)
    figures = SomeOf(_("Copy these figures of the firm"), list(FIGURES.items()), required=False)
    since = DayField(label=_("Figures from"), validators=[not_future], required=False)
    until = DayField(label=_("Figures until"), validators=[not_future], required=False)

    def adapt(self) -> None:
        super().adapt()
        self.papers: list[Paper] = []
        self.source_case: Case | None = None
        for name in EvidenceForm.private:  # After the step's own questions.
            self.fields[name] = self.fields.pop(name)

    def clean_source(self) -> str:
        assert self.user
        if reference := self.cleaned_data["source"].upper():
            cases = Case.objects.visible_to(self.user).exclude(pk=self.case.pk)
            self.source_case = cases.filter(reference=reference).first()
            if not self.source_case:
                raise forms.ValidationError(_("There is no other case with this reference."))
        return reference

    def clean(self) -> None:
        super().clean()
        said = self.cleaned_data
        self.only_if(said.get("figures"), "since", "until")
        if not (said.get("since") and said.get("until")):
            return
        if said["until"] < said["since"]:
            self.add_error("until", _("The end cannot come before the start."))
            return
        for kind in said["figures"]:
            self.papers += (found := figures(self.case, kind, said["since"], said["until"]))
            if not found:
                self.add_error(None, _("Nothing was found for this period: %(figures)s.") % {"figures": FIGURES[kind]})


class MoreEvidenceForm(EvidenceForm):
    what = Line(_("What it is"))
    file = DocumentField(_("Document"), hint=_("The firm will get it with the charge."), required=False)

    def clean(self) -> None:
        super().clean()
        if not self.errors and not any(self.cleaned_data.get(name) for name in ("file", "source", "figures")):
            self.add_error(None, _("Give a document, a case or figures."))


def freeze(act: Act) -> None:
    form = act.form
    assert isinstance(form, EvidenceForm)
    assert act.user
    with translation.override(act.case.language):
        papers = list(copies(act.case, form.source_case, act.user)) if form.source_case else []
    if form.source_case:
        act.case.facts.setdefault(SOURCE, form.source_case.reference)
    for kind, paper in [*papers, *((EVIDENCE, paper) for paper in form.papers)]:
        keep(act, kind, paper, internal=True)


def withheld(case: Case) -> list[Document]:
    """The evidence that the firm has not had yet."""
    rows = list(case.documents.select_related("event"))
    given = {row.sha256 for row in rows if not row.internal}
    return list({row.sha256: row for row in rows if is_evidence(row) and row.sha256 not in given}.values())


def hand_over(act: Act) -> None:
    for document in withheld(act.case):
        keep(act, EVIDENCE, (document.name, content(document)), internal=False)


def put_on_record(act: Act, source: Case) -> None:
    """For the Probiviri: what both parties know of a disputed case."""
    with translation.override(act.case.language):
        timeline = bundle.timeline(source, source.events.filter(internal=False))
    act.case.facts[SOURCE] = source.reference
    shared = [(document.name, content(document)) for document in source.documents.filter(internal=False)]
    for paper in [(f"{source}-timeline.pdf", timeline), *shared]:
        keep(act, EVIDENCE, paper, internal=False)
