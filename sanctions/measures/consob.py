"""Letters to Consob. Staff send each by certified mail, and confirm that here."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date

from django.utils.translation import gettext_lazy as _

from membership.standing.forms import ToldForm
from sanctions.procedures import VENUE, duty
from vorvel.base import clock
from vorvel.cases.declaration import Act, Step
from vorvel.cases.models import Case
from vorvel.cases.parties import WATCH
from vorvel.notices.paper import Text

KNOWS, TO_SEND = "consob", "to-send-to-consob"


def knows(case: Case) -> bool:
    return bool(case.facts.get(KNOWS))


def inform(act: Act) -> None:
    act.case.facts[KNOWS] = True
    keep_informed(act)


def keep_informed(act: Act) -> None:
    """Whoever was told of the opening is told of the outcome (Art. 83)."""
    if knows(act.case):
        act.case.facts.setdefault(TO_SEND, clock.today().isoformat())


def copy_of(letter: Callable[[Act], Text]) -> Callable[[Act], Text | None]:
    def write(act: Act) -> Text | None:
        if not knows(act.case):
            return None
        text = letter(act)
        first = _("This is what the venue has written to %(firm)s.") % {"firm": act.case.firm}
        return replace(
            text, subject=f"Consob: {text.subject}", paragraphs=[first, *text.paragraphs], addressee="Consob"
        )

    return write


def due_on(case: Case) -> date | None:
    return date.fromisoformat(case.facts[TO_SEND]) if TO_SEND in case.facts else None


def confirm(act: Act) -> None:
    del act.case.facts[TO_SEND]


DUTY = duty("tell-regulator", _("Tell Consob"), WATCH, due_on, met_by=["confirm-told"], internal=True)
CONFIRMATION = Step(
    "confirm-told",
    _("Confirm that Consob was told"),
    _("Consob was told"),
    VENUE,
    form=ToldForm,
    intro=_("The letter to send is among the case's documents."),
    applies=due_on,
    effect=confirm,
    internal=True,
)
