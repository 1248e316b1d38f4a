"""The short path for market makers, with no charge and no review: AIM Rule C016."""

from typing import Any

from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from membership.procedures import reasons
from sanctions.inquiry import evidence
from sanctions.measures import consob, effects, ending, letters, publication, views
from sanctions.measures.models import Publicity
from sanctions.procedures import in_discipline, refusal, was_a_member
from sanctions.proceedings import defence, shared
from vorvel.cases.declaration import NEW, Act, Stage, Step
from vorvel.cases.forms import OneOf, Paragraphs, ReasonsForm
from vorvel.cases.parties import MANAGER, WATCH
from vorvel.notices.paper import Text
from vorvel.rulebook.vocabulary import Penalty
from vorvel.web.display import citation

PROPOSED = Stage("proposed", _("Awaiting decision"), MANAGER)
PROVISIONS = ("Rule 1400.6", "Rule 4021", "Sec. 403")


class ProposalForm(evidence.EvidenceForm, defence.BreachForm):
    provisions = OneOf(_("Provisions concerned"), [(name, lazy(citation, str)(name)) for name in PROVISIONS])  # type: ignore[assignment]


class ReprimandForm(defence.Handing):
    reasons = Paragraphs(_("Reasons"), _("They go into the letter to the firm, and not into the notice."))
    public_text = Paragraphs(_("The breach, for the notice"), _("This will be public."))


def reprimand(act: Act) -> None:
    evidence.hand_over(act)
    effects.impose(act, act.answers | {"penalties": [Penalty.REPRIMAND.value], "publication": Publicity.NAMED})
    publication.publish(act)
    consob.inform(act)
    ending.end_as(ending.CLOSED)(act)


def letter(act: Act) -> Text:
    case = act.case
    words = _("The venue reprimands your firm for failing in a market maker's duties, and tells the market and Consob.")
    breach = defence.allegation(case, case.said("propose"))
    return Text(
        _("Written reprimand"), [refusal(case, words, "short-path"), *breach, defence.enclosures(act), reasons(act)]
    )


DECIDING: dict[str, Any] = {"by": [MANAGER], "sources": [PROPOSED.name], "apart_from": ["propose"]}
SHORT_PATH = in_discipline(
    "market-maker",
    _("Reprimand of a market maker"),
    offered=lambda case: case.article("short-path") and was_a_member(case),
    stages=[PROPOSED, ending.WINDING_UP, ending.CLOSED, ending.DROPPED],
    steps=[
        Step(
            "propose",
            _("Propose a reprimand"),
            _("Reprimand proposed"),
            [WATCH],
            [NEW],
            PROPOSED.name,
            "short-path",
            ProposalForm,
            effect=evidence.freeze,
            internal=True,
        ),
        Step(
            "reprimand",
            _("Reprimand and publish"),
            _("Reprimanded"),
            article="short-path",
            form=ReprimandForm,
            effect=reprimand,
            letters=[letter, consob.copy_of(letter)],
            notice=letters.notice,
            **DECIDING,
        ),
        Step(
            "decline",
            _("Decline"),
            _("Proposal declined"),
            form=ReasonsForm,
            effect=ending.end_as(ending.DROPPED),
            internal=True,
            minor=True,
            **DECIDING,
        ),
        consob.CONFIRMATION,
    ],
    stage_of=lambda case: ending.stage_when_over(case) if ending.is_over(case) else PROPOSED.name,
    standing=[consob.DUTY],
    summary=shared.summary,
    panel=views.PANEL_OF_CASE,
)
