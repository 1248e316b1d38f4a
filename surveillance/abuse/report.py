"""The report of suspicious orders and trades, in the six sections of Regulation (EU) 2016/957."""

from collections.abc import Iterable
from typing import Any

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from surveillance.abuse import evidence
from surveillance.abuse.checks import CHECKS
from surveillance.abuse.models import DRAFTED
from surveillance.abuse.scanning import MOST_KEPT
from surveillance.models import Alert, Conflict
from vorvel.base import clock
from vorvel.cases import documents
from vorvel.cases.declaration import Act
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Line, OneOf, Paragraphs
from vorvel.cases.models import Case, Event
from vorvel.notices.paper import Text
from vorvel.rulebook.segments import Segment
from vorvel.web.display import clock_time, shown

AUTHORITY = "Consob"
DRAFT = "draft"
PRINTED = 300  # Rows of each table. The CSV files beside the PDF have the rest.
LONGEST = 9000
CUT = _("The files have up to %(count)s rows a day. The venue can supply the full order records.")
NATURES = {
    "manipulation": _("Market manipulation"),
    "attempted_manipulation": _("Attempted market manipulation"),
    "insider_dealing": _("Insider dealing"),
    "attempted_insider_dealing": _("Attempted insider dealing"),
}
SECTIONS = {
    "sender": _("1. Who reports"),
    "remarks": _("2. The orders and trades"),
    "nature": _("3. The suspicion"),
    "suspected": _("4. Who is suspected"),
    "more": _("5. Other information"),
    "file": _("6. Attachments"),
}


def _lines(lines: Iterable[Any]) -> str:
    text = "\n".join(map(str, filter(None, lines)))
    return text if len(text) <= LONGEST else f"{text[:LONGEST]}…"


class ReportForm(CaseForm):
    """An answer that is not sent at all is taken from the case."""

    headings = SECTIONS

    sender = Line(_("Person in charge of the report"))
    position = Line(_("Their position"))
    contact = Line(_("Contact for questions"), _("A name, with an e-mail address or a telephone number."))
    entity = Paragraphs(
        _("The venue"), _("Its full name, legal form, LEI and address. The next report starts from this.")
    )
    relationship = Line(_("Its relationship with those suspected"))
    remarks = Paragraphs(
        _("Remarks"), _("The instrument, the period and the annex come from the case by themselves."), required=False
    )
    nature = OneOf(_("Nature"), list(NATURES.items()))
    grounds = Paragraphs(_("What happened, and why it is suspicious"))
    suspected = Paragraphs(_("Firms and persons"), _("With whatever is known of the clients behind the orders."))
    more = Paragraphs(_("Other information"), required=False)
    file = DocumentField(_("A further document"), required=False)

    def adapt(self) -> None:
        last = self.case.last(DRAFT)
        with translation.override(self.case.language):
            known = last.answers if last else {name: str(text) for name, text in self._from_the_case().items()}
        self.initial = {**known, **self.initial}
        if self.is_bound:
            self.data = known | {name: self.data.get(name) for name in self.data}

    def _from_the_case(self) -> dict[str, Any]:
        alert, user = self.case.alert, self.user
        assert user
        before = Event.objects.filter(case__kind=self.case.kind, step_name=DRAFT).last()
        sightings = alert.standing()
        rows = evidence.with_clients(evidence.orders(sightings))
        clients = dict.fromkeys((row["client"] or row["client_code"], row["member"]) for row in rows)
        firms = [", ".join(filter(None, [f.name, f.lei and f"LEI {f.lei}", f.address, f.country])) for f in alert.firms]
        behind = [_("Client %(client)s, of %(member)s") % {"client": c, "member": m} for c, m in clients if c]
        earlier = [
            f"{shown(row.case.opened_at.date())} ({row.case.stage.label}): {row.sentence}"
            for row in alert.earlier()[:10]
        ]
        conflicts = [f"{row}: {row.nature}" for row in Conflict.objects.touching(self.case)]
        return {
            "sender": user,
            "position": user.get_roles_display(),
            "contact": ", ".join(filter(None, [str(user), user.email])),
            "entity": before.answers["entity"] if before else settings.VORVEL_NAME,
            "relationship": _("The venue runs the market, of which the firms are members."),
            "nature": "insider_dealing" if any("news" in row.facts for row in sightings) else "manipulation",
            "grounds": _lines(
                [*(f"{shown(row.day.date)}: {row}" for row in sightings), self.case.said("escalate")["reasons"]]
            ),
            "suspected": _lines([*firms, *behind]) or _("Not known"),
            "more": _lines(
                [earlier and _("Earlier alerts:"), *earlier, conflicts and _("Conflicts of interest:"), *conflicts]
            ),
        }


def _about(alert: Alert) -> list[Any]:
    instrument, sightings, segment = alert.listing.instrument, alert.standing(), Segment(alert.listing.segment)
    facts = {
        _("Instrument"): ", ".join(
            filter(None, [instrument.name, instrument.isin, instrument.cfi, instrument.currency])
        ),
        _("Issuer"): instrument.issuer.name,
        _("Market"): f"{segment.label} ({segment.mic(sightings[0].day.date)})",
        _("From"): sightings[0].time,
        _("Until"): max(row.until for row in sightings),
        _("Order events"): sum(row.order_count for row in sightings),
        _("Trades"): sum(row.trade_count for row in sightings),
    }
    return [f"{label}: {shown(fact)}" for label, fact in facts.items()]


def _tables(alert: Alert) -> list[list[list[Any]]]:
    def when(row: evidence.Row) -> str:
        return f"{shown(clock.day_of(row['time']))} {clock_time(row['time'])}"

    sightings = alert.standing()
    trades = [
        [when(row), row["trade_id"], row["buyer"], row["seller"], shown(row["quantity"]), shown(row["price"])]
        for row in evidence.trades(sightings)[:PRINTED]
    ]
    orders = [
        [when(r), r["member"], r["order_id"], r["event"], r["side"], shown(r["initial_quantity"]), shown(r["price"])]
        for r in evidence.orders(sightings)[:PRINTED]
    ]
    heads = (
        [_("Annex: trades"), _("Trade"), _("Buyer"), _("Seller"), _("Quantity"), _("Price")],
        [_("Annex: order events"), _("Member"), _("Order"), _("Event"), _("Side"), _("Quantity"), _("Price")],
    )
    return [[head, *rows] for head, rows in zip(heads, (trades, orders), strict=True) if rows]


def _attached(case: Case) -> list[Any]:
    uploads = case.documents.filter(event__step_name=DRAFT, slot__startswith="venue:")
    return [name for name, _content in evidence.annex(case.alert)] + list(dict.fromkeys(row.name for row in uploads))


def paper(act: Act) -> Text:
    """The draft and the approved report are versions of one paper."""
    case, said, is_draft = act.case, act.case.said(DRAFT), act.event.step_name == DRAFT
    check, drafted = CHECKS[case.alert.kind], case.last(DRAFT)
    assert drafted

    def answers(*names: str) -> list[str]:
        return [f"{ReportForm.base_fields[name].label}: {said[name]}" for name in names]

    annex = _("The annex below has up to %(count)s rows of each kind, in Milan time.") % {"count": PRINTED}
    is_cut = any(max(row.order_count, row.trade_count) > MOST_KEPT for row in case.alert.standing())
    parts: list[list[Any]] = [
        answers("sender", "position", "contact", "entity", "relationship"),
        [*_about(case.alert), said["remarks"]],
        [f"{NATURES[said['nature']]}. {check.title}: {check.source}.", said["grounds"]],
        [said["suspected"]],
        [said["more"] or _("None.")],
        [annex, is_cut and CUT % {"count": shown(MOST_KEPT)}, *_attached(case)],
    ]
    sections = [
        "\n".join(map(str, filter(None, [str(title).upper(), *lines])))
        for title, lines in zip(SECTIONS.values(), parts, strict=True)
    ]
    people = {"author": drafted.who, "approver": act.event.who}
    closing = "" if is_draft else _("Drafted by %(author)s, and approved by %(approver)s.") % people
    subject = (
        _("Draft report of suspicious orders and trades") if is_draft else _("Report of suspicious orders and trades")
    )
    return Text(subject, [*sections, closing], AUTHORITY, series="report", tables=_tables(case.alert))


def reopen(act: Act) -> None:
    del act.case.facts[DRAFTED]


def attach_annex(act: Act) -> None:
    """From here on, no scan changes what the report is about."""
    act.case.facts[DRAFTED] = [row.pk for row in act.case.alert.standing()]
    for name, content in evidence.annex(act.case.alert):
        documents.add(act.case, f"annex:{name}", name, content, user=None, event=act.event, internal=True)
