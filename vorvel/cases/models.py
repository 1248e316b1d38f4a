from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeVar

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import OuterRef, Q, Subquery
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

from vorvel.accounts.models import User
from vorvel.accounts.roles import OVERSEERS, Can
from vorvel.base import clock
from vorvel.base.history import Frozen
from vorvel.base.indexes import WordsIndex
from vorvel.calendars.rules import Term
from vorvel.cases import answers, parties, registry
from vorvel.cases.answers import Line
from vorvel.cases.terms import Count
from vorvel.notices.models import Notice
from vorvel.rulebook import editions
from vorvel.rulebook.rules import Edition
from vorvel.rulebook.segments import segment_field
from vorvel.web import display

if TYPE_CHECKING:
    from vorvel.cases.declaration import Limit, Procedure, Stage, Step

T = TypeVar("T")


class CaseQuerySet(models.QuerySet):
    def visible_to(self, user: User) -> Self:
        """The venue sees a case once it has received it, and the firm once it has been told of it."""
        kinds = [kind for kind, procedure in registry.procedures().items() if user.held_roles & procedure.readers]
        cases = self.filter(kind__in=kinds if user.is_active else [])
        if user.can(Can.READ_VENUE):
            return cases.exclude(received_at=None)
        if parties.PANEL.includes(user):
            return cases.before(user, sitting=False)
        own = Q(firm=None, issuer=None, opened_by=user) | (Q(firm=user.firm_id) if user.firm_id else Q())
        own |= Q(issuer=user.issuer_id) if user.issuer_id else Q()
        return cases.filter(own, disclosed=True)

    def before(self, user: User, *, sitting: bool) -> Self:
        tests = {procedure.put_before for procedure in registry.procedures().values()}
        return self.filter(Q.create([Q(pk=None), *(test(user, sitting) for test in tests if test)], connector="OR"))

    def concerning(self, user: User) -> Self:
        """Less those that a former member of the Probiviri can read, and do nothing about."""
        return self.before(user, sitting=True) if parties.PANEL.includes(user) else self

    def open(self) -> Self:
        return self.filter(closed_at=None)

    def with_due_day(self, user: User, *, own_first: bool = False) -> Self:
        """Adds `due_on`: the first running deadline that this user may know of."""
        running = Deadline.objects.shared_with(user).running().filter(case=OuterRef("pk"))
        running = running.alias(of_others=~Q(owed_by__in=parties.keys_of(user) or [""]))
        first = running.order_by(*["of_others"] * own_first, "due_on")
        return self.annotate(due_on=Subquery(first.values("due_on")[:1]))

    def late(self, user: User) -> Self:
        """By a deadline that this user may know of."""
        passed = Deadline.objects.shared_with(user).running().filter(due_on__lt=clock.today())
        return self.filter(pk__in=passed.values("case"))

    def awaiting(self, user: User) -> Self:
        keys = parties.keys_of(user)
        owed = Deadline.objects.running().filter(owed_by__in=keys).values("case")
        return self.open().concerning(user).filter(Q(turn__in=keys) | Q(pk__in=owed) | Q(assignee=user))


class Case(models.Model):
    """One run of a procedure. Only `vorvel.cases.door` writes it."""

    reference = models.CharField(_("reference"), max_length=20, unique=True)
    kind = models.CharField(max_length=40)
    stage_name = models.CharField(max_length=40)
    turn = models.CharField(_("turn"), max_length=20, blank=True, choices=parties.choices)
    segment = segment_field()
    edition_key = models.CharField(max_length=40)  # A case keeps the edition that it began under.
    firm = models.ForeignKey(
        settings.VORVEL_FIRM_MODEL, models.PROTECT, null=True, blank=True, related_name="cases", verbose_name=_("firm")
    )
    issuer = models.ForeignKey(settings.VORVEL_ISSUER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    name = models.CharField(_("name"), max_length=255, blank=True)
    words = models.TextField(blank=True)
    language = models.CharField(max_length=5, choices=settings.LANGUAGES)
    opened_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    assignee = models.ForeignKey(
        User, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("assigned to")
    )
    opened_at = models.DateTimeField(_("opened"), default=clock.now)
    received_at = models.DateTimeField(_("received"), null=True, blank=True)
    closed_at = models.DateTimeField(_("ended"), null=True, blank=True)
    disclosed = models.BooleanField(default=False)
    filled = models.JSONField(default=dict, encoder=DjangoJSONEncoder)  # The sections' answers, as typed.
    unlocked = models.JSONField(default=list)  # The sections that the venue has asked the firm to change.
    facts = models.JSONField(default=dict)  # What the procedure's own effects need to remember.

    objects = CaseQuerySet.as_manager()
    _timeline: "list[Event] | None" = None
    firm_answers: dict[Any, Any] | None = None

    class Meta:
        ordering = ["-opened_at", "-pk"]
        indexes = [
            models.Index(fields=["turn"], condition=Q(closed_at=None), name="open_cases_by_turn"),
            WordsIndex(name="cases_by_words", fields=["reference", "name", "words"]),
        ]

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse("case", args=[self.reference])

    @property
    def procedure(self) -> "Procedure":
        return registry.procedures()[self.kind]

    @property
    def stage(self) -> "Stage":
        return self.procedure.stage(self.stage_name)

    @property
    def edition(self) -> Edition:
        return editions.every()[self.edition_key]

    @property
    def badge(self) -> str:
        return display.badge(self.stage.label, self.stage.outcome or ("quiet" if self.stage.is_draft else "busy"))

    @property
    def has_party(self) -> bool:
        """Whether anyone outside the venue stands on the other side."""
        return bool(self.firm_id or self.issuer_id or parties.FIRM.includes(self.opened_by))

    def article(self, key: str) -> str:
        return self.edition.articles.get(key, "")

    @contextmanager
    def timeline_in_hand(self) -> Iterator[None]:
        """Fetches the events once, for a stretch of code that asks about them often and adds none."""
        if (before := self._timeline) is None and self.pk:
            self._timeline, self._known = list(self.events.all()), dict[Any, Any]()
        try:
            yield
        finally:
            self._timeline = before

    def of_firm(self, question: "Callable[[Case], T]") -> T:
        """Cases that are only being looked at together, for one firm, ask once between them."""
        if self.firm_answers is None:
            return question(self)
        if question not in self.firm_answers:
            self.firm_answers[question] = question(self)
        return self.firm_answers[question]

    def once(self, question: "Callable[[Case], T]") -> T:
        """Asks only once while the timeline is in hand."""
        if self._timeline is None:
            return question(self)
        if question not in self._known:
            self._known[question] = question(self)
        return self._known[question]

    def taken(self, *steps: str) -> "list[Event]":
        if self._timeline is not None:
            return [event for event in self._timeline if event.step_name in steps]
        return list(self.events.filter(step_name__in=steps)) if self.pk else []

    def last(self, *steps: str) -> "Event | None":
        if self._timeline is not None:
            return next(reversed(self.taken(*steps)), None)
        return self.events.filter(step_name__in=steps).last() if self.pk else None

    def said(self, *steps: str) -> dict[str, Any]:
        """The answers given the last time that one of these steps was taken."""
        event = self.last(*steps)
        return answers.typed(event.step.form, event.answers) if event and event.step else {}

    def running(self, limit: "Limit") -> "Deadline | None":
        return self.deadlines.running().filter(name=limit.name).first() if self.pk else None


class OfCase(models.QuerySet):
    def shared_with(self, user: User) -> Self:
        if not user.can(Can.READ_VENUE):
            return self.filter(internal=False)
        procedures = registry.procedures().values()
        judged = [one.kind for one in procedures if one.judges and user.held_roles & one.readers <= one.judges]
        return self.exclude(internal=True, case__kind__in=judged)

    def visible_to(self, user: User) -> Self:
        return self.shared_with(user).filter(case__in=Case.objects.visible_to(user))


class OnRecord(OfCase):
    def shared_with(self, user: User) -> Self:
        if parties.PANEL.includes(user):
            return self.filter(Q(internal=False) | Q(deliberation=True))
        rows = super().shared_with(user)
        return rows if user.held_roles & OVERSEERS else rows.filter(deliberation=False)


class Event(Frozen):
    """A line of the timeline: a step taken, or a section changed after submission."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="events")
    step_name = models.CharField(max_length=40, blank=True)
    section = models.CharField(max_length=40, blank=True)
    user = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    at = models.DateTimeField(default=clock.now)
    internal = models.BooleanField()
    deliberation = models.BooleanField(default=False)
    aside = models.BooleanField(default=False)
    stage_name = models.CharField(max_length=40)
    answers = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    before = models.JSONField(default=dict, encoder=DjangoJSONEncoder)

    objects = OnRecord.as_manager()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        if self.section:
            return _("Changed: %(section)s") % {"section": self._titles.get(self.section, self.section)}
        return str(self.step.done if self.step else self.step_name)

    @property
    def step(self) -> "Step | None":
        return self.case.procedure.step(self.step_name)

    @property
    def who(self) -> str:
        return str(self.user or parties.CLOCK.label)

    @property
    def day(self) -> date:
        return clock.day_of(self.at)

    @property
    def is_late(self) -> bool:
        return "late_reason" in self.answers

    @property
    def _titles(self) -> dict[str, Any]:
        return {section.name: section.title for section in self.case.procedure.sections}

    @cached_property
    def lines(self) -> list[Line]:
        procedure = self.case.procedure
        source = self.step or next((section for section in procedure.sections if section.name == self.section), None)
        words = self._titles | {name: limit.label for name, limit in procedure.limits.items()}
        return answers.lines(source.form if source else None, self.answers, self.before, words)


class Announcement(Frozen):
    """Ties a notice to the step that issued it."""

    event = models.OneToOneField(Event, models.PROTECT)
    notice = models.OneToOneField(Notice, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return str(self.notice)


class Document(Frozen):
    """One version of a case's file. A later file in the same slot supersedes it, and it is kept."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="documents")
    event = models.ForeignKey(Event, models.PROTECT, null=True, blank=True, related_name="documents")
    slot = models.CharField(max_length=300)
    version = models.PositiveIntegerField()
    name = models.CharField(max_length=255)
    file = models.CharField(max_length=200)
    size = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    internal = models.BooleanField()
    deliberation = models.BooleanField(default=False)
    user = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    at = models.DateTimeField(default=clock.now)

    objects = OnRecord.as_manager()

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(name="one_document_a_version", fields=["case", "internal", "slot", "version"])
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("document", args=[self.pk])

    @property
    def question(self) -> Any:
        """The field of the long form that it answers, or what its sender said that it is."""
        fields = (section.form.base_fields.get(self.slot) for section in self.case.procedure.sections)
        return next(
            (field.label for field in fields if field), self.event.answers.get("what", "") if self.event else ""
        )


class Outcome(models.TextChoices):
    RUNNING = "running", _("Running")
    MET = "met", _("Met")
    MET_LATE = "met_late", _("Met late")
    LAPSED = "lapsed", _("Ran out")
    STOPPED = "stopped", _("No longer runs")


class DeadlineQuerySet(OfCase):
    def running(self) -> Self:
        return self.filter(outcome=Outcome.RUNNING)

    def of(self, user: User) -> Self:
        """What the user's roles owe, and whatever runs on the cases assigned to them."""
        own = Q(owed_by__in=parties.keys_of(user)) | Q(case__assignee=user)
        return self.visible_to(user).running().filter(own, case__in=Case.objects.concerning(user))


class Deadline(models.Model):
    """Who owes what by when. The count is stored as it was made, so a later change to a calendar does not move it."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="deadlines")
    name = models.CharField(max_length=40)
    owed_by = models.CharField(_("owed by"), max_length=20, choices=parties.choices)
    article = models.CharField(max_length=100, blank=True)
    term = models.JSONField(default=dict)
    starts_on = models.DateField()
    counted_on = models.DateField()
    due_on = models.DateField()
    internal = models.BooleanField()
    outcome = models.CharField(max_length=10, choices=Outcome, default=Outcome.RUNNING)
    ended_at = models.DateTimeField(null=True, blank=True)
    alarm_on = models.DateField(null=True, blank=True, db_index=True)  # When the scheduler next has work here.

    objects = DeadlineQuerySet.as_manager()

    class Meta:
        ordering = ["due_on", "pk"]
        constraints = [
            models.UniqueConstraint(
                name="one_running_deadline_a_name", fields=["case", "name"], condition=Q(outcome="running")
            )
        ]

    def __str__(self) -> str:
        return str(self.limit.label)

    def get_absolute_url(self) -> str:
        return self.case.get_absolute_url()

    @property
    def limit(self) -> "Limit":
        return self.case.procedure.limits[self.name]

    @property
    def count(self) -> Count | None:
        return Count(Term(**self.term), self.starts_on, self.counted_on, self.due_on) if self.term else None

    @property
    def is_late(self) -> bool:
        return self.outcome == Outcome.RUNNING and self.due_on < clock.today()

    @property
    def badge(self) -> str:
        if self.outcome == Outcome.RUNNING:
            return time_left(self.due_on)
        if self.owed_by == parties.CLOCK.key:  # Nobody was late: the day simply came.
            return display.badge(_("Ended"), "quiet")
        tones: dict[str, display.Tone] = {Outcome.MET: "good", Outcome.MET_LATE: "warn"}
        return display.badge(self.get_outcome_display(), tones.get(self.outcome, "quiet"))


SOON = 7


def time_left(due_on: date) -> str:
    days = (due_on - clock.today()).days
    if days < 0:
        return display.badge(ngettext("%(count)s day late", "%(count)s days late", -days) % {"count": -days}, "bad")
    label = ngettext("%(count)s day left", "%(count)s days left", days) % {"count": days} if days else _("Due today")
    return display.badge(label, "warn" if days <= SOON else "quiet")
