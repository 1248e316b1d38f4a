"""The words in which a procedure is declared. Pages, API, desks and the scheduler all read the declaration."""

from collections.abc import Callable, Collection, Iterable, Sequence, Set
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import Q

from vorvel.accounts.models import User
from vorvel.accounts.roles import STAFF, Role
from vorvel.base import clock
from vorvel.cases.forms import CaseForm
from vorvel.cases.models import Case, Event
from vorvel.cases.parties import Party
from vorvel.notices.paper import Text
from vorvel.web.display import Tone
from vorvel.web.site import Label

NEW = ""  # The stage of a case that is about to be opened.


@dataclass(frozen=True)
class Act:
    """A step being taken. `user` is None for the scheduler."""

    case: Case
    user: User | None
    answers: dict[str, Any]
    event: Event
    form: CaseForm

    def record(self, row: Any) -> None:
        """Save a register's row, with this case as the reason in its history."""
        row.record(self.user, self.case.reference)


@dataclass(frozen=True)
class Finding:
    """A line of a checklist. `holds` is None while nobody has looked."""

    label: Label
    holds: bool | None
    article: str = ""


Test = Callable[[Case], object]
Guard = Callable[[Case], Label | None]  # Why the step cannot be taken now, if there is a reason.
Bar = Callable[[Case, User], Label | None]  # Why this person cannot take it.


def always(case: Case) -> bool:
    return True


def never(case: Case) -> bool:
    return False


@dataclass(frozen=True)
class Stage:
    name: str
    label: Label
    turn: Party | None = None
    outcome: Tone | None = None  # A stage with an outcome ends the case.
    on_line: Test = always  # Whether the progress line shows it while the case is elsewhere.
    is_draft: bool = False  # The firm may fill every section, and the venue sees nothing.
    reopens: bool = False  # A request for information may reopen sections.


@dataclass(frozen=True)
class Limit:
    """A time limit. With no `term`, it is a task that is due on its starting day."""

    name: str
    label: Label
    owed_by: Party
    term: str = ""  # It does not start under an edition that lacks this term.
    start: Callable[[Act], date | None] = lambda act: clock.today()
    met_by: Collection[str] = ()
    during: Collection[str] = ()  # The stages in which it runs, if not all.
    lapse: str = ""  # The step that is taken when it has run out.
    article: str = ""
    internal: bool = False
    takes_turn: bool = True  # While the firm owes it, it is the firm's turn.
    length: Callable[[Act], int] | None = None  # Where the term is only a bound on what the venue allows.
    used_by: Collection[str] = ()  # It runs to its end even after one of these, and then counts as met.
    binds: bool = True  # Once it has run out, no other step can come before its lapse.


@dataclass(frozen=True)
class Step:
    name: str
    label: Label  # On its button.
    done: Label  # On the timeline.
    by: Sequence[Party]
    sources: Collection[str] = ()  # Any open stage, if none is named.
    target: str = ""
    article: str = ""  # A key of the edition's `articles`.
    form: type[CaseForm] = CaseForm
    intro: Label = ""
    applies: Test = always  # Otherwise the step does not exist for this case.
    guards: Sequence[Guard] = ()
    apart_from: Collection[str] = ()  # Whoever took one of these steps cannot take this one.
    starts: Sequence[Limit] = ()
    stops: Sequence[Limit] = ()
    effect: Callable[[Act], None] | None = None
    letters: Sequence[Callable[[Act], Text | None]] = ()
    notice: Callable[[Act], Text] | None = None
    internal: bool = False  # The firm never learns of it.
    aside: bool = False  # It leaves the case as it is, so it neither overtakes another step nor is overtaken.
    minor: bool = False  # Its button is a plain one.
    preview: tuple[str, Callable[[Any], dict[str, Any]]] | None = None  # Beside its form, and follows what is typed.
    in_panel: bool = False  # Its button is in the procedure's own panel.
    bars: Sequence[Bar] = ()
    tells: Sequence[Party] = ()  # Who gets a mail, beside the firm and whoever's turn it becomes.
    notice_if: Test = always
    shows: Collection[str] = ()  # What was said in these steps stands above its form. Of a deliberation, only the last.
    deliberation: bool = False  # An internal step of the Probiviri, which the venue does not learn of either.

    def leaves(self, stage: str) -> bool:
        return stage in self.sources if self.sources else stage != NEW


@dataclass(frozen=True)
class Section:
    """A part of a long form, which the firm fills over several visits."""

    name: str
    title: Label
    form: type[CaseForm]
    article: str = ""
    applies: Test = always


@dataclass(frozen=True)
class Procedure:
    kind: str
    prefix: str
    title: Label
    readers: Set[Role]
    stages: Sequence[Stage]
    steps: Sequence[Step]
    desk: Party  # Who looks after its cases, and hears when the firm is late.
    offered: Test = always  # Whether it can be opened for this firm and segment at all.
    sections: Sequence[Section] = ()
    describe: Callable[[Case], tuple[str, str]] | None = None  # A name, for a case with no firm, and search words.
    summary: Callable[[Case], Sequence[tuple[Label, Any]]] = lambda case: ()
    checklist: Callable[[Case], Sequence[Finding]] = lambda case: ()  # For the venue's eyes.
    panel: tuple[str, Callable[..., dict[str, Any]]] | None = (
        None  # A template, and its context from case, request and offers.
    )
    # For a case whose parts move separately. After every step the stage follows from the parts, and each of these
    # limits runs from whatever day its `start` then gives.
    stage_of: Callable[[Case], str] | None = None
    standing: Sequence[Limit] = ()
    language: str = ""  # Of letters at first, where that is not the firm's own.
    judges: Set[Role] = frozenset()  # Readers at the venue who see only what the firm sees too.
    # Which of its cases a member of the Probiviri sees or, given true, still sits on.
    put_before: Callable[[User, bool], Q] | None = None
    # For a secret procedure: all that another case, about the given firm, may copy from one of its cases.
    extract: Callable[[Case, Any], Iterable[tuple[str, bytes]]] | None = None

    @property
    def is_secret(self) -> bool:
        """No firm may learn of its cases, and mail says nothing of what happens in them."""
        return self.extract is not None

    def __post_init__(self) -> None:
        """A misspelt name fails at start-up, not on the day that the limit runs out."""
        limits, steps = self.limits.values(), {step.name for step in self.steps}
        stages = {name for step in self.steps for name in (*step.sources, step.target)}
        stages |= {name for limit in limits for name in limit.during}
        named = {name for limit in limits for name in (*limit.met_by, *limit.used_by, limit.lapse)}
        named |= {name for step in self.steps for name in step.apart_from}
        if unknown := (stages - {stage.name for stage in self.stages} | named - steps) - {""}:
            raise ValueError(f"The procedure {self.kind} names what it does not declare: {sorted(unknown)}")
        if self.is_secret and not (self.readers <= STAFF and all(step.internal for step in self.steps)):
            raise ValueError(f"The procedure {self.kind} is secret, so it is for staff alone.")

    @cached_property
    def limits(self) -> dict[str, Limit]:
        return {limit.name: limit for limits in (self.standing, *(s.starts for s in self.steps)) for limit in limits}

    def stage(self, name: str) -> Stage:
        return next(stage for stage in self.stages if stage.name == name)

    def step(self, name: str) -> Step | None:
        return next((step for step in self.steps if step.name == name), None)
