"""How a case ends. It stays open until nothing is owed by either side."""

from collections.abc import Callable
from typing import Any

from django.utils.translation import gettext_lazy as _

from sanctions.measures import carrying_out, consob, effects, ledger, publication
from sanctions.panel import bench
from sanctions.procedures import VENUE
from vorvel.cases.declaration import Act, Stage, Step, never
from vorvel.cases.models import Case
from vorvel.cases.parties import WATCH

OUTCOME = "ending"
IN_FORCE = Stage("in-force", _("Measure imposed"))
SETTLED = Stage("settled", _("To close"), WATCH, on_line=never)
WINDING_UP = Stage("winding-up", _("Last tasks"), WATCH, on_line=never)
CLOSED = Stage("closed", _("Closed"), outcome="quiet")
DROPPED = Stage("dropped", _("Dropped"), outcome="quiet", on_line=never)
DISMISSED = Stage("dismissed", _("No measure"), outcome="good", on_line=never)
ANNULLED = Stage("annulled", _("Annulled"), outcome="good", on_line=never)


def end_as(stage: Stage) -> Callable[[Act], None]:
    def effect(act: Act) -> None:
        act.case.facts[OUTCOME] = stage.name
        bench.release(act)
        consob.keep_informed(act)

    return effect


def annul(act: Act) -> None:
    effects.annul(act)
    end_as(ANNULLED)(act)


def is_over(case: Case) -> bool:
    return OUTCOME in case.facts


def is_owed(case: Case) -> bool:
    """Whether anything is left to do. It is read from the records, because limits follow the stage."""
    dues = (carrying_out.switches, carrying_out.ends_on, carrying_out.remedy_due_on, consob.due_on, ledger.balance)
    return any(due(case) for due in (*dues, publication.awaited, publication.full_text_due_on))


def stage_when_over(case: Case, *, more_is_owed: bool = False) -> str:
    if more_is_owed or is_owed(case):
        return WINDING_UP.name
    return SETTLED.name if ledger.payable(case) else case.facts[OUTCOME]


CLOSING: dict[str, Any] = {"label": _("Close the case"), "done": _("Closed"), "by": VENUE, "sources": [SETTLED.name]}
CLOSE = Step(
    "close",
    target=CLOSED.name,
    intro=_("First make sure that no appeal has come by other means. A closed case takes no more steps."),
    applies=lambda case: not is_over(case),
    effect=effects.end_membership,
    **CLOSING,
)
CLOSE_ANNULLED = Step(
    "close-annulled",
    target=ANNULLED.name,
    intro=_("First make sure that no payment by the firm is on its way. It would have to be refunded."),
    applies=is_over,
    **CLOSING,
)
