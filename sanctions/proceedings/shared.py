"""What both kinds of proceedings have, whoever decides."""

from typing import Any

from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from membership.procedures import reasons
from sanctions.appeals import arbitration
from sanctions.inquiry.steps import fact_finding
from sanctions.measures import carrying_out, consob, ending, ledger, record, views
from sanctions.panel.models import put_before
from sanctions.procedures import in_discipline
from sanctions.proceedings import defence
from vorvel.cases.declaration import Act, Procedure, Stage
from vorvel.cases.models import Case
from vorvel.cases.parties import MANAGER
from vorvel.notices.paper import Text

OPENED = Stage("opened", _("Opened"), MANAGER)
SUMMARY_LENGTH = 300


def summary(case: Case) -> list[tuple[Any, Any]]:
    said, earlier = case.said(*record.DATING), [str(row.case) for row in record.earlier_breaches(case)]
    return [
        (_("Date of the breach"), said["breach_on"]),
        (_("Provisions concerned"), said["provisions"]),
        (_("Earlier breaches"), earlier or _("None")),
        (_("The alleged breach"), Truncator(said["description"]).chars(SUMMARY_LENGTH)),
    ]


def no_measure(act: Act) -> Text:
    return Text(
        _("End of the proceedings"), [_("The proceedings end with no measure against your firm."), reasons(act)]
    )


def proceedings(kind: str, title: Any, *, stages: list[Stage], steps: Any, standing: Any, **parts: Any) -> Procedure:
    """`stages` are those between the firm's defence and the arbitration."""
    ends = [ending.SETTLED, ending.WINDING_UP, ending.CLOSED, ending.DROPPED, ending.DISMISSED, ending.ANNULLED]
    return in_discipline(
        kind,
        title,
        stages=[OPENED, *defence.STAGES, *stages, arbitration.STAGE, *ends],
        steps=[
            *steps,
            *defence.STEPS,
            *fact_finding(defence.is_undecided),
            *carrying_out.STEPS,
            *ledger.STEPS,
            *arbitration.STEPS,
            *arbitration.ON_A_MEASURE,
            consob.CONFIRMATION,
            ending.CLOSE,
            ending.CLOSE_ANNULLED,
        ],
        standing=[*standing, *carrying_out.DUTIES, *ledger.DUTIES, consob.DUTY],
        summary=summary,
        panel=views.PANEL_OF_CASE,
        put_before=put_before,
        **parts,
    )
