"""A measure's period and remedy, followed to their end."""

from datetime import date, datetime
from typing import Any

from django.utils.translation import gettext_lazy as _

from sanctions.measures import letters
from sanctions.measures.models import sanction_of
from sanctions.procedures import VENUE, duty, lapse
from vorvel.base import clock
from vorvel.cases.common import NoteForm
from vorvel.cases.declaration import Act, Step
from vorvel.cases.forms import CaseForm, Declaration, Paragraphs, not_future
from vorvel.cases.models import Case
from vorvel.cases.parties import CLOCK, FIRM, WATCH
from vorvel.web.display import shown
from vorvel.web.forms import DayField

CONFIRMED = "on-the-platform"


def switches(case: Case) -> dict[str, datetime]:
    """Each start and end of a restriction that staff have yet to confirm on the trading platform."""
    found: dict[str, datetime] = {}
    for row in case.restrictions.all():
        if row.ends_at != row.starts_at or f"{row.pk} start" in case.facts.get(CONFIRMED, ()):
            found |= {f"{row.pk} start": row.starts_at} | ({f"{row.pk} end": row.ends_at} if row.ends_at else {})
    return {key: moment for key, moment in found.items() if key not in case.facts.get(CONFIRMED, ())}


def platform_due_on(case: Case) -> date | None:
    return min(map(clock.day_of, switches(case).values()), default=None)


def switch_has_come(case: Case) -> Any:
    moment = min(switches(case).values())
    return _("The next change is on %(moment)s.") % {"moment": shown(moment)} if moment > clock.now() else None


def confirm_platform(act: Act) -> None:
    passed = [key for key, moment in switches(act.case).items() if moment <= clock.now()]
    act.case.facts[CONFIRMED] = [*act.case.facts.get(CONFIRMED, ()), *passed]


def ends_on(case: Case) -> date | None:
    sanction, expiry = sanction_of(case), case.last("expire")
    if not (sanction and sanction.stands and sanction.restricting and sanction.last_day):
        return None
    return None if expiry and expiry.day > sanction.last_day else sanction.last_day


def remedy_due_on(case: Case) -> date | None:
    sanction = sanction_of(case)
    return sanction.remedy_by if sanction and sanction.stands and not sanction.remedied_on else None


class PlatformForm(CaseForm):
    confirmed = Declaration(
        _("The trading platform matches the firm's standing"),
        _("Access is blocked or given back as the measure requires, and orders that it bars are cancelled."),
    )
    remarks = Paragraphs(_("Remarks"), required=False)


class RemediedForm(CaseForm):
    remedied_on = DayField(label=_("Put right on"), validators=[not_future], initial=clock.today)
    remarks = Paragraphs(_("What was checked"))

    @property
    def done_on(self) -> date:
        return self.cleaned_data["remedied_on"]


def confirm_remedy(act: Act) -> None:
    act.case.sanction.remedied_on = act.answers["remedied_on"]
    act.record(act.case.sanction)


DUTIES = [
    duty(
        "platform",
        _("Bring the trading platform into line"),
        WATCH,
        platform_due_on,
        met_by=["confirm-platform"],
        internal=True,
    ),
    duty("end", _("Last day of the measure"), CLOCK, ends_on, lapse="expire", article="sanction"),
    duty("remedy", _("Put right what the measure names"), FIRM, remedy_due_on, met_by=["confirm-remedy"]),
]
STEPS = [
    Step(
        "confirm-platform",
        _("Confirm the change on the platform"),
        _("Trading platform brought into line"),
        VENUE,
        form=PlatformForm,
        applies=switches,
        guards=[switch_has_come],
        effect=confirm_platform,
        internal=True,
    ),
    lapse("expire", _("The measure's period ended"), letters=[letters.ended], tells=[WATCH]),
    Step(
        "report-remedy",
        _("Report what was put right"),
        _("The firm reported what it put right"),
        [FIRM],
        form=NoteForm,
        applies=remedy_due_on,
    ),
    Step(
        "confirm-remedy",
        _("Confirm that it was put right"),
        _("Confirmed as put right"),
        VENUE,
        form=RemediedForm,
        applies=remedy_due_on,
        effect=confirm_remedy,
    ),
]
