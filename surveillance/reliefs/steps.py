"""A firm's reliefs from quoting: Bonds Order Driven Art. 20 and 22; AIM Rules 4002, 4004 and 4025; AIM 2011 Art. 14."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.db.models import F
from django.utils.translation import gettext_lazy as _

from listing.models import Appointment
from membership.procedures import REFUSED, WITHDRAWN, reasons, refusal, withdrawal
from surveillance.close.schedule import close_again_soon
from surveillance.models import Relief
from surveillance.procedures import on_the_desk
from surveillance.reliefs import forms
from surveillance.reliefs.forms import FILINGS
from trading.models import TradingDay
from vorvel.base import clock
from vorvel.cases import door
from vorvel.cases.common import no_open_request
from vorvel.cases.declaration import NEW, Act, Stage, Step
from vorvel.cases.models import Case
from vorvel.cases.papers import cited
from vorvel.cases.parties import CLOCK, FIRM, TRADER, WATCH
from vorvel.notices.paper import Text
from vorvel.rulebook.vocabulary import ReliefKind
from vorvel.web.display import shown

ASKED, GRANTED, ENDED = "asked", "granted", "ended"


def begin(act: Act, start: datetime, end: datetime | None) -> None:
    case, said = act.case, act.case.said(*FILINGS)
    terms = {
        "kind": said["ground"],
        "bid_only": case.edition.reliefs[said["ground"]].bid_only,
        "starts_at": start,
        "ends_at": end,
    }
    listings: Sequence[Any] = forms.listings_of(case, said["isin"].split()) or [None]
    for listing in listings:
        act.record(Relief(firm=case.firm, segment=case.segment, listing=listing, case=case, **terms))
    close_again(case, start, end)


def close_again(case: Case, start: datetime, end: datetime | None) -> None:
    TradingDay.objects.outdate(case.segment, clock.day_of(start), end and clock.day_of(end))
    close_again_soon()


def file(act: Act) -> None:
    if act.case.edition.reliefs[act.answers["ground"]].at_once:
        begin(act, act.answers["starts_at"], act.answers["ends_at"])


def end(act: Act) -> None:
    moment = act.answers["ends_at"] or clock.now()
    isins, reliefs = act.answers.get("isin", "").split(), act.case.reliefs.all()
    for relief in reliefs.filter(listing__instrument__isin__in=isins) if isins else reliefs:
        relief.ends_at = max(min(moment, relief.ends_at or moment), relief.starts_at)
        act.record(relief)
    close_again(act.case, moment, None)


def end_agreement(act: Act) -> None:
    """Of a relief that came with the appointment. Both sides are due from this moment, not from midnight."""
    case, today = act.case, clock.today()
    for old in forms.duties(case).filter(bid_only=True, listing__instrument__isin__in=act.answers["isin"].split()):
        if old.valid_from <= today:
            period = {"starts_at": clock.at(today), "ends_at": clock.now(), "kind": ReliefKind.ISSUER_AGREEMENT}
            act.record(
                Relief(firm=case.firm, segment=case.segment, listing=old.listing, case=case, bid_only=True, **period)
            )
        new = Appointment.objects.get(pk=old.pk)
        if old.valid_from < today:
            old.valid_to, new.pk, new.valid_from = today - clock.DAY, None, today
            act.record(old)
        new.bid_only = False
        act.record(new)
    close_again(case, clock.now(), None)


def stage_of(case: Case) -> str:
    reliefs = list(case.reliefs.all())
    return ASKED if not reliefs else ENDED if all(relief.is_over for relief in reliefs) else GRANTED


def granted(act: Act) -> Text:
    said, relief = act.case.said(*FILINGS), act.case.reliefs.all()[0]
    first = cited(
        _("This relief is granted: %(relief)s.") % {"relief": relief}, act.case.edition.reliefs[relief.kind].article
    )
    lines = [
        f"{_('Instruments')}: {shown(said['isin'].split()) if said['isin'] else _('All')}",
        f"{_('From')}: {shown(relief.starts_at)}",
        f"{_('Until')}: {shown(relief.ends_at or _('until further notice'))}",
    ]
    return Text(
        _("Relief from quoting"),
        [first, "\n".join(lines), reasons(act), _("Tell the venue as soon as its cause ceases.")],
    )


def summary(case: Case) -> Sequence[tuple[Any, Any]]:
    said, relief = (
        case.said(*FILINGS, "end-agreement"),
        case.reliefs.order_by(F("ends_at").desc(nulls_first=True)).first(),
    )
    kind = said.get("ground", ReliefKind.ISSUER_AGREEMENT)
    return [
        (_("Relief"), cited(ReliefKind(kind).label, case.edition.reliefs[kind].article)),
        (_("Instruments"), said["isin"].split()[:10] or _("All")),
        (_("Holding (euro)"), said.get("euro_value")),
        (_("From"), relief and relief.starts_at),
        (_("Until"), relief and relief.ends_at),
    ]


FILING: dict[str, Any] = {"sources": [NEW], "target": ASKED, "article": "relief", "effect": file}

RELIEF = on_the_desk(
    "relief",
    "OBL",
    _("Relief from quoting"),
    desk=WATCH,
    offered=lambda case: case.edition.reliefs and forms.duties(case).exists(),
    stages=[
        Stage(ASKED, _("Awaiting decision"), WATCH),
        Stage(GRANTED, _("Relief in place")),
        Stage(ENDED, _("Ended"), outcome="quiet"),
        REFUSED,
        WITHDRAWN,
    ],
    steps=[
        Step(
            "file",
            _("File a relief"),
            _("Relief filed"),
            [FIRM, TRADER],
            form=forms.ReliefForm,
            intro=_(
                "A firm's own exceptional circumstances hold at once. "
                "The venue decides on the others, which then hold from your filing."
            ),
            **FILING,
        ),
        Step("record", _("Record a request"), _("Request recorded"), [WATCH], form=forms.RecordedReliefForm, **FILING),
        Step(
            "end-agreement",
            _("Report the end of a bid-only agreement"),
            _("End of a bid-only agreement reported"),
            [FIRM, WATCH],
            [NEW],
            ENDED,
            "relief",
            forms.AgreementEndForm,
            applies=lambda case: (
                ReliefKind.ISSUER_AGREEMENT in case.edition.reliefs
                and forms.duties(case).filter(bid_only=True).exists()
            ),
            effect=end_agreement,
        ),
        Step(
            "grant",
            _("Grant"),
            _("Relief granted"),
            [WATCH],
            [ASKED],
            article="relief",
            form=forms.GrantForm,
            guards=[no_open_request],
            effect=lambda act: begin(act, act.answers["starts_at"], act.answers["ends_at"]),
            letters=[granted],
        ),
        refusal(ASKED, WATCH),
        withdrawal(ASKED),
        Step(
            "end",
            _("End the relief"),
            _("Relief ended"),
            [FIRM, TRADER, WATCH],
            [GRANTED],
            article="relief",
            form=forms.EndForm,
            effect=end,
        ),
        Step("expire", "", _("The relief's time is over"), [CLOCK], [GRANTED], ENDED),
    ],
    stage_of=stage_of,
    describe=lambda case: ("", case.said(*FILINGS, "end-agreement").get("isin", "")),
    summary=summary,
)


def expire() -> None:
    for case in Case.objects.open().filter(kind=RELIEF.kind, reliefs__ends_at__lte=clock.now()).distinct():
        if stage_of(case) == ENDED:
            door.follow(case, "expire")
