"""What the disciplinary procedures and disputes share."""

from collections.abc import Callable, Sequence, Set
from dataclasses import replace
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from membership.procedures import memberships_of
from sanctions.panel.models import is_referred
from vorvel.accounts.roles import DISCIPLINE, Role
from vorvel.cases.common import common_steps
from vorvel.cases.declaration import Act, Limit, Procedure, Step
from vorvel.cases.forms import MISSING, CaseForm, Paragraphs, not_future
from vorvel.cases.models import Case
from vorvel.cases.papers import cited
from vorvel.cases.parties import CLOCK, MANAGER, WATCH, Party
from vorvel.rulebook.segments import Segment
from vorvel.web.display import shown
from vorvel.web.forms import DayField

VENUE = [WATCH, MANAGER]
FOR_THE_BOARD = "board"


def in_discipline(
    kind: str, title: Any, *, steps: Sequence[Step], readers: Set[Role] = frozenset(), **parts: Any
) -> Procedure:
    steps = [*steps, *(_restrained(step) if step.name == "message" else step for step in common_steps(WATCH, VENUE))]
    parts.setdefault("offered", was_a_member)
    return Procedure(kind, "SAN", title, DISCIPLINE | readers, desk=WATCH, steps=steps, language="it", **parts)


class WordsForm(CaseForm):
    text = Paragraphs(_("Text"))


def _restrained(note: Step) -> Step:
    """A shared note must not put something before those who judge, past the other party's right to reply."""
    return replace(note, form=WordsForm, applies=lambda case: note.applies(case) and not is_referred(case))


def was_a_member(case: Case) -> bool:
    """Leaving the market does not end a firm's answerability."""
    return any(row.segment in Segment(case.segment).memberships for row in memberships_of(case))


def board_decides(case: Case) -> bool:
    return rule(case, "imposed_by") == FOR_THE_BOARD


def rule(case: Case, name: str) -> Any:
    """A figure of the edition's `sanctions`, or None if it has none."""
    figure = getattr(case.edition.sanctions, name)
    return figure.value if figure else None


def refusal(case: Case, words: Any, article: str, **facts: Any) -> str:
    return cited(words % {name: shown(fact) for name, fact in facts.items()}, case.article(article))


def is_open(case: Case, limit: Limit) -> bool:
    """Read from the timeline, because a step's stage is settled before its limits start."""
    steps = case.procedure.steps
    starters = [step.name for step in steps if limit in step.starts]
    last = case.last(*starters, *limit.met_by, limit.lapse, *(step.name for step in steps if limit in step.stops))
    return bool(last and last.step_name in starters and limit.term in case.edition.terms)


def last_day(case: Case, limit: Limit) -> date | None:
    """Of the limit's latest run."""
    deadline = case.deadlines.filter(name=limit.name).order_by("pk").last()
    return deadline.due_on if deadline else None


def too_late(case: Case, limit: Limit, day: date) -> str | None:
    if (last := last_day(case, limit)) and last < day:
        words = _("The time limit ran out on %(day)s.") % {"day": shown(last)}
        return cited(words, case.edition.terms[limit.term].article)
    return None


def but(options: dict[str, Any], **changes: Any) -> dict[str, Any]:
    """Options that several steps share, with those in which one differs."""
    return options | changes


def lapse(name: str, done: Any, **options: Any) -> Step:
    return Step(name, "", done, [CLOCK], **options)


def duty(name: str, label: Any, owed_by: Party, due: Callable[[Case], date | None], **options: Any) -> Limit:
    """A standing limit that runs beside the case, and holds up nothing else."""

    def start(act: Act) -> date | None:
        return due(act.case)

    return Limit(name, label, owed_by, start=start, takes_turn=False, binds=False, **options)


class Needed(Paragraphs):
    """Its hint says when another answer makes it required, and so serves as its error."""

    def __init__(self, label: Any, hint: Any) -> None:
        super().__init__(label, hint, required=False, error_messages={MISSING: hint})


class Received(CaseForm):
    """For what a firm sent by other means than its portal."""

    received_on = DayField(label=_("Received on"), validators=[not_future])

    @property
    def done_on(self) -> date:
        return self.cleaned_data.get("received_on") or super().done_on

    def within(self, limit: Limit, *answered: str) -> date:
        """The day of receipt, if it falls between the step that it answers and the limit's end."""
        day, first = self.cleaned_data["received_on"], self.case.last(*answered)
        if first and day < first.day:
            raise ValidationError(
                _("This is before the letter that it answers, of %(day)s.") % {"day": shown(first.day)}
            )
        if reason := too_late(self.case, limit, day):
            raise ValidationError(reason)
        return day
