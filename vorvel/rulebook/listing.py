"""An edition's figures as rows to show."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from django.utils.translation import gettext as _

from vorvel.calendars.rules import Term
from vorvel.rulebook import labels, vocabulary
from vorvel.rulebook.rules import Edition, Figure, Ladder
from vorvel.rulebook.vocabulary import GroundName, Measure, Requirement
from vorvel.web.display import shown

WORDS: dict[str, Any] = labels.WORDS | {
    value: label
    for words in (
        *(vocabulary.InstrumentType, vocabulary.Phase, vocabulary.Source, vocabulary.MemberRole, vocabulary.Category),
        *(vocabulary.DirectAccess, vocabulary.ManualLevel, vocabulary.ContactDuty),
        *(vocabulary.IssuerKind, vocabulary.Compartment, vocabulary.ErrorCondition, vocabulary.Remedy),
        *(vocabulary.Penalty, vocabulary.Collegio, vocabulary.OrderType),
    )
    for value, label in words.choices
}


@dataclass(frozen=True)
class Line:
    label: Any
    article: str
    source: str
    text: str = ""
    heads: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()


def figures(edition: Edition) -> Iterator[tuple[str, str, Figure]]:
    for section in labels.SECTIONS:
        if part := getattr(edition, section):
            yield from ((section, f.name, figure) for f in fields(part) if (figure := getattr(part, f.name)))


def sections(edition: Edition) -> dict[Any, list[Line]]:
    found: dict[Any, list[Line]] = {}
    for section, name, figure in figures(edition):
        line = Line(labels.FIGURES[name], figure.article, figure.source, **_value(figure.value))
        found.setdefault(labels.SECTIONS[section], []).append(line)
    cited: list[tuple[Any, Any, Mapping[str, str]]] = [
        (_("Ways to a fair price"), vocabulary.FairMethod, edition.fair_prices),
        (_("Interventions"), vocabulary.InterventionKind, edition.interventions),
        (_("Reliefs"), vocabulary.ReliefKind, {name: relief.article for name, relief in edition.reliefs.items()}),
        (_("Requirements of a member"), Requirement, edition.requirements),
    ]
    for title, words, articles in cited:
        if lines := [Line(words(name).label, article, "") for name, article in articles.items() if article]:
            found[title] = lines
    found[_("Grounds for measures against a member")] = [
        Line(GroundName(name).label, ground.article, ground.source, shown([Measure(m).label for m in ground.measures]))
        for name, ground in edition.grounds.items()
    ]
    found[_("Time limits")] = [
        Line(labels.TERMS[name], term.article, term.source, describe(term)) for name, term in edition.terms.items()
    ]
    return found


def describe(term: Term) -> str:
    notes = {
        _("counted backwards"): term.count < 0,
        _("August left out"): term.skip_august,
        _("moves off Sundays and holidays"): term.act,
        _("then on to a trading day"): term.then_trading_day,
    }
    length = labels.UNITS[term.unit] % {"count": abs(term.count)}
    return "; ".join([length, *(note for note, holds in notes.items() if holds)])


def _value(value: Any) -> dict[str, Any]:
    match value:
        case Ladder():
            return {"rows": tuple(zip(_steps(value), map(shown, value.values), strict=True))}
        case dict() if isinstance(first := next(iter(value.values())), Ladder):
            columns = [map(shown, ladder.values) for ladder in value.values()]
            return {"heads": ("", *value), "rows": tuple(zip(_steps(first), *columns, strict=True))}
        case dict():
            return {"rows": tuple((WORDS[name], shown(WORDS.get(item, item))) for name, item in value.items())}
        case tuple():
            return {"text": shown([WORDS.get(word, word) for word in value]) if value else _("There is none")}
    return {"text": WORDS.get(value, value) if isinstance(value, str) else shown(value)}


def _steps(ladder: Ladder) -> list[str]:
    within, beyond = ("≤", ">") if ladder.bound_belongs_below else ("<", "≥")
    return [*(f"{within} {shown(bound)}" for bound in ladder.bounds), f"{beyond} {shown(ladder.bounds[-1])}"]
