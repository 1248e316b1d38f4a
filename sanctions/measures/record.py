"""A firm's earlier breaches: Bonds Order Driven Art. 83, AIM Rule C012.8."""

from dataclasses import dataclass
from datetime import date

from dateutil.relativedelta import relativedelta

from membership.models import Restriction
from sanctions.measures.models import Sanction, State
from sanctions.procedures import rule
from vorvel.base import clock
from vorvel.cases.models import Case
from vorvel.rulebook.vocabulary import GroundName

DATING = ("open", "propose", "charge", "charge-announcing")  # The steps that say when the breach happened.


@dataclass(frozen=True)
class Earlier:
    case: Case
    day: date
    measures: str


def breach_on(case: Case) -> date:
    return case.said(*DATING)["breach_on"]


def earlier_breaches(case: Case) -> list[Earlier]:
    """Those sanctioned under the same Collegio, in the look-back before this breach, and not annulled."""
    day, months = breach_on(case), rule(case, "look_back_months")
    since, collegio = day - relativedelta(months=months) if months else date.min, rule(case, "collegio")
    sanctions = Sanction.objects.filter(
        case__firm=case.firm, collegio=collegio, breach_on__gte=since, breach_on__lt=day
    )
    found = {
        row.case: Earlier(row.case, row.breach_on, row.get_penalties_display())
        for row in sanctions.exclude(state=State.ANNULLED).select_related("case")
    }
    # A disciplinary measure that was entered without proceedings has no date of breach, so its first day stands in.
    direct = Restriction.objects.filter(case__firm=case.firm, ground=GroundName.DISCIPLINARY, case__sanction=None)
    for row in direct.select_related("case"):
        if since <= (first := clock.day_of(row.starts_at)) < day and rule(row.case, "collegio") == collegio:
            found[row.case] = Earlier(row.case, first, str(row))
    return sorted(found.values(), key=lambda earlier: earlier.day)
