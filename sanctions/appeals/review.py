"""The Probiviri's review of a sanction that the venue imposed: AIM Rules C030, C031, C040 and C095."""

from datetime import date
from typing import Any

from django.utils.translation import gettext_lazy as _

from membership.procedures import reasons
from sanctions.appeals import arbitration, pleading
from sanctions.measures import effects, ending, letters, publication
from sanctions.measures.forms import MilderForm
from sanctions.measures.models import sanction_of
from sanctions.procedures import VENUE, Received, but, duty, lapse, too_late
from vorvel.base import clock
from vorvel.cases.declaration import Act, Limit, Stage, Step, never
from vorvel.cases.forms import ReasonsForm
from vorvel.cases.models import Case
from vorvel.cases.parties import CLOCK, FIRM, MANAGER, WATCH
from vorvel.notices.paper import Text

REQUESTS = ("ask-review", "record-review")
RESPONSE = Stage("response", _("The venue's response"), MANAGER, on_line=never)
WINDOW = Limit(
    "review", _("Request for review"), FIRM, "review", met_by=REQUESTS, lapse="review-ends", takes_turn=False
)


def unreviewed_since(case: Case) -> date | None:
    sanction = publication.awaited(case)
    return sanction.decided_on if sanction and not case.last(*REQUESTS) else None


def reviewed_on(case: Case) -> date | None:
    """A measure that the Probiviri faulted is not published until the venue has said what becomes of it."""
    finding = case.last("determine")
    return finding.day if finding and publication.awaited(case) and not pleading.awaits_response(case) else None


def may_be_reviewed(case: Case) -> bool:
    return bool(sanction_of(case) and not (case.last(*REQUESTS) or ending.is_over(case)))


def may_be_withdrawn(case: Case) -> bool:
    """After a finding, or for the venue's own mistake, such as a defence that it overlooked."""
    return bool(sanction_of(case) and not (ending.is_over(case) or case.last("award", "award-change")))


def is_in_time(case: Case) -> Any:
    return too_late(case, WINDOW, clock.today())


class RecordedRequestForm(Received, pleading.GroundsForm):
    def clean_received_on(self) -> date:
        return self.within(WINDOW, "decide", "invite", "apply")


def maintained(act: Act) -> Text:
    return Text(_("The measure stands"), [f"{act.event}.", reasons(act), *letters.in_effect(act.case)])


DUTIES = [
    duty("publication", publication.WAITING, CLOCK, unreviewed_since, term="publication", lapse="publish"),
    duty(
        "publication-after-review",
        publication.WAITING,
        CLOCK,
        reviewed_on,
        term="publication-after-review",
        lapse="publish-reviewed",
    ),
    pleading.FEES,
]
ASKING: dict[str, Any] = pleading.bringing() | {"article": "sanction-review", "applies": may_be_reviewed}
RESPONDING: dict[str, Any] = {
    "by": [MANAGER],
    "article": "finding",
    "applies": pleading.awaits_response,
    "shows": ["determine"],
    "tells": [WATCH],
}
CORRECTING: dict[str, Any] = {"notice": letters.correction, "notice_if": publication.is_public}
STEPS = [
    Step(
        "ask-review",
        _("Ask for a review"),
        _("Review requested"),
        [FIRM],
        form=pleading.GroundsForm,
        intro=_("The measure goes on meanwhile, but is not published. The loser pays the Probiviri's fees."),
        guards=[is_in_time],
        **ASKING,
    ),
    Step(
        "record-review",
        _("Record a request for review"),
        _("Review requested"),
        VENUE,
        form=RecordedRequestForm,
        intro=_("For a request that the firm sent by other means."),
        minor=True,
        **ASKING,
    ),
    lapse("review-ends", _("The time to ask for a review ended")),
    publication.publishing("publish"),
    publication.publishing("publish-reviewed"),
    *pleading.STEPS,
    Step(
        "follow",
        _("Change the measure"),
        _("The venue changed the measure"),
        form=MilderForm,
        intro=_("Give the measure as it now stands. Days already served count towards its duration."),
        guards=[lambda case: not case.sanction.stands and _("The arbitrators have stayed the measure.")],
        effect=lambda act: effects.resume(act, act.answers),
        letters=[letters.changed],
        **RESPONDING | CORRECTING,
    ),
    Step(
        "withdraw-measure",
        _("Withdraw the measure"),
        _("The venue withdrew the measure"),
        form=ReasonsForm,
        effect=ending.annul,
        stops=[WINDOW, arbitration.AFTER_REVIEW, pleading.DECISION],
        letters=[letters.annulled],
        minor=True,
        **but(RESPONDING | CORRECTING, applies=may_be_withdrawn),
    ),
    Step(
        "maintain",
        _("Keep the measure"),
        _("The venue kept the measure"),
        form=ReasonsForm,
        letters=[maintained],
        minor=True,
        **RESPONDING,
    ),
]
