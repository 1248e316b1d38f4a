"""Lists of cases and of deadlines, the desk, and the calendar feed."""

import secrets
from collections.abc import Sequence
from datetime import date
from typing import Any

import icalendar
from django.conf import settings
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import translation
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django.views import generic

from vorvel.accounts.models import Token, User
from vorvel.accounts.roles import Can, Role
from vorvel.base import clock
from vorvel.cases import parties, registry
from vorvel.cases.models import Case, Deadline, Outcome, time_left
from vorvel.web import display, filters, pages, tables

CASES = (_("Cases"), "cases")
DEADLINES = (_("Deadlines"), "deadlines")
MOST_URGENT = (F("due_on").asc(nulls_last=True), "received_at", "pk")
ON_DESK = 12


class Due(tables.Column):
    def render(self, value: date) -> str:
        return format_html("{} {}", display.shown(value), time_left(value))


class CaseTable(tables.Table):
    under = {"reference": ("kind", "name")}

    reference = tables.Link(_("Reference"))
    name = tables.Aside(_("Firm"))
    kind = tables.Aside(_("Procedure"), accessor="procedure__title", order_by="kind")
    segment = tables.Aside(_("Segment"))
    badge = tables.Status(_("Stage"))
    turn = tables.Aside(_("Turn"))
    due_on = Due(_("Due"))
    assignee = tables.Aside(_("Assigned to"))
    received_at = tables.Aside(_("Received"))

    def __init__(self, rows: Any, *, user: User, exclude: Any = (), **options: Any) -> None:
        hidden = (
            [] if user.can(Can.READ_VENUE) else ["assignee"] if parties.PANEL.includes(user) else ["name", "assignee"]
        )
        super().__init__(rows, user=user, exclude=[*exclude, *hidden], **options)

    def render_received_at(self, value: Any) -> str:
        return display.shown(value.astimezone(clock.MILAN).date())


class CaseFilter(filters.FilterSet):
    q = filters.Words(
        _("Reference, name or LEI"), "reference", "name", "words", "firm__code", "firm__lei", "firm__name"
    )
    kind = filters.OneOf(_("Procedure"), "kind", registry.choices)
    segment = filters.segment()
    show = filters.OneOf(
        _("Cases"),
        "show",
        [("open", _("Under way")), ("mine", _("Awaiting me")), ("late", _("Late")), ("ended", _("Ended"))],
        method="narrow",
    )
    stage = filters.Exactly(_("Stage"), "stage_name")
    member = filters.Exactly(_("Member"), "firm__code")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        known = registry.known_to(getattr(self.request, "user", None))
        self.filters["kind"].extra["choices"] = [(procedure.kind, procedure.title) for procedure in known]

    def narrow(self, cases: Any, name: str, value: str) -> QuerySet:
        match value:
            case "mine":
                return cases.awaiting(self.request.user).order_by("due_on", "received_at")
            case "late":
                return cases.late(self.request.user).order_by("due_on")
        return cases.open() if value == "open" else cases.exclude(closed_at=None)


def cases_for(user: User, *, own_first: bool = False) -> Any:
    return Case.objects.visible_to(user).with_due_day(user, own_first=own_first).select_related("assignee")


class CaseList(pages.ListPage):
    needs = Can.READ_CASES
    queryset = Case.objects.all()
    title = CASES[0]
    empty = _("There is no case yet.")
    table_class = CaseTable
    filterset_class = CaseFilter
    actions = [pages.Action(_("New case"), "case-start", "plus")]
    sheet = {
        **{name: name for name in ("reference", "name", "kind", "segment")},
        "stage": "stage_name",
        **{name: name for name in ("turn", "due_on", "opened_at", "received_at", "closed_at")},
    }

    def get_actions(self) -> Sequence[pages.Action]:
        return self.actions if registry.can_open_any(self.user) else []

    def get_queryset(self) -> QuerySet:
        return cases_for(self.user)


def desk_panel(user: User) -> dict[str, Any]:
    """What awaits the user, late first. A firm also sees the rest of its cases, and overseers whatever is late."""
    cases, is_staff = cases_for(user), user.can(Can.READ_VENUE)
    if parties.keys_of(user):
        heading = _("The venue is waiting for you") if parties.is_outside(user) else _("Awaiting you")
        parts = [(heading, "mine", cases_for(user, own_first=True).awaiting(user))]
    else:
        parts = [(_("Late cases"), "late", cases.late(user))] if is_staff else []
    if not is_staff:
        parts.append((_("Your other cases"), "", cases.exclude(pk__in=cases.awaiting(user).values("pk"))))
    groups: list[dict[str, Any]] = []
    for title, show, rows in parts:
        rows = rows.order_by(*MOST_URGENT) if show else rows
        table = CaseTable(
            rows, user=user, orderable=False, exclude=["received_at", *["turn"] * (show == "mine")]
        ).show_page(1, ON_DESK)
        if table.paginator.count:
            groups.append({"title": title if show or groups else _("Your cases"), "show": show, "table": table})
    invite = Role.APPLICANT in user.held_roles and not cases.open().exists()
    is_idle = not groups and parties.PANEL.includes(user)
    return {"groups": groups, "invite": invite, "is_idle": is_idle} if groups or invite or is_idle else {}


class DeadlineTable(tables.Table):
    under = {"reference": ("what", "name")}

    reference = tables.Link(_("Reference"), accessor="case__reference")
    name = tables.Aside(_("Firm"), accessor="case__name")
    what = tables.Name(_("Time limit"), accessor="limit__label", order_by="name")
    owed_by = tables.Aside(_("Owed by"))
    article = tables.Article(_("Article"))
    due_on = tables.Column(_("Last day"))
    badge = tables.Status(_("State"))


class DeadlineFilter(filters.FilterSet):
    q = filters.Words(_("Reference or name"), "case__reference", "case__name")
    owed_by = filters.OneOf(_("Owed by"), "owed_by", parties.choices)
    outcome = filters.OneOf(_("State"), "outcome", Outcome.choices)
    until = filters.Day(_("Until"), "due_on", "lte")


class DeadlineList(pages.ListPage):
    needs = Can.READ_CASES
    queryset = Deadline.objects.select_related("case")
    title = DEADLINES[0]
    empty = _("No time limit has started yet.")
    table_class = DeadlineTable
    filterset_class = DeadlineFilter
    actions = [pages.Action(_("Count a limit"), "term", "calculator"), pages.Action(_("Calendar feed"), "feed", "rss")]
    sheet = {
        "reference": "case.reference",
        **{name: name for name in ("name", "owed_by", "article", "starts_on", "due_on", "outcome", "ended_at")},
    }

    def get_queryset(self) -> QuerySet:
        return super().get_queryset().alias(over=~Q(outcome=Outcome.RUNNING)).order_by("over", "due_on")


class FeedPage(pages.Page, generic.TemplateView):
    needs = Can.READ_CASES
    template_name = "cases/feed.html"
    title = _("Calendar feed")
    parent = DEADLINES

    def post(self, request: HttpRequest) -> HttpResponse:
        key = "" if "stop" in request.POST else secrets.token_urlsafe(32)
        self.user.feed_key = key and Token.hash(key)
        User.objects.filter(pk=self.user.pk).update(feed_key=self.user.feed_key)
        address = key and request.build_absolute_uri(reverse("feed-file", args=[key]))
        return self.render_to_response(self.get_context_data(address=address))


class Feed(generic.View):
    """The key stands in for a sign-in. The file leaves the venue, so it names no firm."""

    needs = Can.VISIT

    def get(self, request: HttpRequest, key: str) -> HttpResponse:
        user = get_object_or_404(User, feed_key=Token.hash(key), is_active=True)
        calendar = icalendar.Calendar(prodid="-//Vorvel//Deadlines//EN", version="2.0")
        with translation.override(user.language):
            calendar.add("x-wr-calname", f"{settings.VORVEL_NAME}: {DEADLINES[0]}")
            for deadline in Deadline.objects.of(user).select_related("case"):
                event = icalendar.Event(uid=f"{deadline.case}-{deadline.name}-{deadline.starts_on}@vorvel")
                event.start, event.end = deadline.due_on, deadline.due_on + clock.DAY
                event.add("dtstamp", clock.now())
                event.add("summary", f"{deadline.case}: {deadline}")
                event.add("description", f"{deadline.get_owed_by_display()}. {deadline.article}".strip())
                event.add("url", request.build_absolute_uri(deadline.get_absolute_url()))
                calendar.add_component(event)
        return HttpResponse(calendar.to_ical(), content_type="text/calendar; charset=utf-8")
