from urllib.parse import urlencode

from django.urls import path
from django.utils.translation import gettext_lazy as _

from sanctions.appeals import disputes
from sanctions.inquiry.evidence import SOURCE
from sanctions.inquiry.steps import INQUIRY
from sanctions.measures import views as measures
from sanctions.measures.ending import is_over
from sanctions.panel import views as panel
from sanctions.proceedings import by_board, by_venue, market_makers
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.cases.models import Case
from vorvel.web.pages import Action
from vorvel.web.site import Entry, Panel, Section, Site

FROM_EVIDENCE = [INQUIRY, by_board.PROCEEDINGS, by_venue.PROCEEDINGS, market_makers.SHORT_PATH]


def open_from(case: Case, user: User) -> Action | None:
    if not (case.firm and user.can(Can.INQUIRE)) or (disputes.has_own_way(case) and not is_over(case)):
        return None
    query = {"member": case.firm.code, "kind": [procedure.kind for procedure in FROM_EVIDENCE], "source": case}
    return Action(_("Inquiry or proceedings"), "case-start", "gavel", query=f"?{urlencode(query, doseq=True)}")


def sequel(case: Case, user: User) -> Action | None:
    """The latest case that began from this one. Where evidence came from is for the venue alone."""
    later = Case.objects.visible_to(user).filter(**{f"facts__{SOURCE}": case.reference})
    if found := (later if user.can(Can.INQUIRE) else later.filter(kind=disputes.KIND)).first():
        return Action(f"{found.procedure.title} {found}", "case", "arrow-right", [found.reference])
    return None


site = Site(
    pages=[
        path("sanctions/", measures.SanctionList.as_view(), name="sanctions"),
        path("sanctions/<int:pk>/", measures.SanctionDetail.as_view(), name="sanction"),
        path("probiviri/", panel.SeatList.as_view(), name="seats"),
        path("probiviri/add/", panel.PanelAdd.as_view(), name="panel-add"),
        path("probiviri/<int:pk>/", panel.PanelDetail.as_view(), name="panel"),
        path("probiviri/<int:pk>/correct/", panel.PanelEdit.as_view(), name="panel-correct"),
        path("probiviri/seats/add/", panel.SeatAdd.as_view(), name="seat-add"),
        path("probiviri/seats/<int:pk>/correct/", panel.SeatEdit.as_view(), name="seat-correct"),
    ],
    api={
        "sanctions": measures.Sanctions,
        "amounts": measures.Entries,
        "panels": panel.Panels,
        "seats": panel.Seats,
    },
    menu=[
        Entry(Section.REGISTERS, measures.SANCTIONS[0], "sanctions", "gavel", place=20),
        Entry(Section.VENUE, panel.PROBIVIRI[0], "seats", "scale", place=20),
    ],
    procedures=[*FROM_EVIDENCE, disputes.DISPUTE],
    panels=[Panel(Can.APPOINT, "sanctions/vacancies.html", panel.vacancies, place=-2)],
    case_actions=[sequel, open_from, disputes.action],
)
