"""Telling the market: Bonds Order Driven Art. 83, AIM Rules C040 and C041."""

from datetime import date

from django.utils import translation
from django.utils.translation import gettext_lazy as _

from sanctions.measures import letters
from sanctions.measures.forms import Reasoning
from sanctions.measures.models import Publicity, Sanction, State, sanction_of
from sanctions.procedures import duty, lapse
from vorvel.base import clock
from vorvel.cases import bundle
from vorvel.cases.declaration import Act, Step
from vorvel.cases.forms import CaseForm, Declaration
from vorvel.cases.models import Case
from vorvel.cases.parties import CLOCK, FIRM, MANAGER
from vorvel.notices.paper import Text
from vorvel.web.display import citation

WAITING = _("Last day before publication")
DECIDING = ("decide", "invite", "charge-announcing")
ACTS = (
    *DECIDING,
    "charge",
    "defend",
    "record-defence",
    "record-hearing",
    "further",
    "record-further",
    "ask-review",
    "record-review",
    "plead",
    "answer",
)
LATER = ("determine", "follow", "maintain", "award", "award-change")


def awaited(case: Case) -> Sanction | None:
    """The sanction, if it is still to be published and nothing holds it."""
    row = sanction_of(case)
    return row if row and row.stands and row.publication != Publicity.NONE and not row.published_on else None


def is_public(case: Case) -> bool:
    sanction = sanction_of(case)
    return bool(sanction and sanction.published_on)


def eve(case: Case) -> date | None:
    sanction = awaited(case)
    return sanction.publish_on - clock.DAY if sanction and sanction.publish_on else None


def publish(act: Act) -> None:
    act.case.sanction.published_on = clock.today()
    act.record(act.case.sanction)


def publishing(name: str) -> Step:
    return lapse(name, _("Measure published"), article="publication", effect=publish, notice=letters.notice)


ON_ITS_DAY = duty("publication", WAITING, CLOCK, eve, lapse="publish", article="publication")


class FullTextRequestForm(CaseForm):
    named = Declaration(_("Publish the whole text, with the firm's name"))
    acts = Declaration(_("Also publish the other acts, and the Probiviri's decision"), required=False)


class FullTextForm(CaseForm):
    text = Reasoning(_("Text"), _("This will be public. Take out what would give away another firm or person."))

    def adapt(self) -> None:
        case = self.case
        with translation.override(case.language):
            paragraphs = [*letters.grounds(case, case.said(*DECIDING)), *letters.in_effect(case)[:-1]]
            if case.said("ask-full-text")["acts"]:
                paragraphs += [bundle.told(event) for event in case.taken(*ACTS, *LATER)]
        self.initial["text"] = "\n\n".join(filter(None, paragraphs))


def may_ask_for_full_text(case: Case) -> bool:
    sanction = sanction_of(case)
    return bool(sanction and sanction.state != State.ANNULLED and not full_text_due_on(case))


def full_text_due_on(case: Case) -> date | None:
    last = case.last("ask-full-text", "publish-full-text")
    return last.day if last and last.step_name == "ask-full-text" and case.sanction.state != State.ANNULLED else None


def publish_in_full(act: Act) -> None:
    sanction = act.case.sanction
    sanction.publication, sanction.published_on = Publicity.NAMED, sanction.published_on or clock.today()
    act.record(sanction)


def full_text(act: Act) -> Text:
    first = _("%(firm)s has asked that this be published in full (%(article)s).")
    facts = {"firm": act.case.firm, "article": citation(act.case.article("full-text"))}
    paragraphs = act.answers["text"].replace("\r\n", "\n").split("\n\n")
    return Text(_("Full text of a sanction against %(firm)s") % facts, [first % facts, *paragraphs])


FULL_TEXT = duty(
    "full-text",
    _("Publish the full text"),
    MANAGER,
    full_text_due_on,
    met_by=["publish-full-text"],
    article="full-text",
)
FULL_TEXT_STEPS = [
    Step(
        "ask-full-text",
        _("Ask for publication in full"),
        _("Publication in full requested"),
        [FIRM],
        article="full-text",
        form=FullTextRequestForm,
        applies=may_ask_for_full_text,
        tells=[MANAGER],
        minor=True,
    ),
    Step(
        "publish-full-text",
        _("Publish the full text"),
        _("Full text published"),
        [MANAGER],
        article="full-text",
        form=FullTextForm,
        applies=full_text_due_on,
        effect=publish_in_full,
        notice=full_text,
    ),
]
