"""Copies of the demo's cases, each with what hangs on it, spread over the firms and the past year."""

from typing import Any

from django.apps import apps
from django.db.models import DateField, DateTimeField, Exists, OuterRef

from benchmarks.pages.copying import FIRST, chance, copy, record, run
from benchmarks.pages.registers import FIRMS
from vorvel.base.history import Recorded
from vorvel.cases.models import Case
from vorvel.notices.models import Mail, Notice

CASES, OPEN = 10_000, 1000
OWN_SHARE = 0.2  # Of the copies, which stay with the demo's firm.
# The rows that belong to a case, each with its way to the case's id.
OWNED = {
    **dict.fromkeys(("cases.Event", "cases.Deadline", "cases.Document", "listing.Disclosure"), "t.case_id"),
    **dict.fromkeys((f"surveillance.{name}" for name in ("Claim", "Side", "Alert", "Shortfall")), "t.case_id"),
    **dict.fromkeys((f"sanctions.{name}" for name in ("Sanction", "Referral", "Entry")), "t.case_id"),
    "listing.Candidate": "t.case_id",
    "surveillance.Sighting": "(SELECT case_id FROM surveillance_alert WHERE id = t.alert_id)",
    "trading.Fail": "t.case_id",
    **dict.fromkeys(
        ("trading.FailEntry", "trading.Mandate"), "(SELECT case_id FROM trading_fail WHERE id = t.fail_id)"
    ),
}
NUMBERED = f"t.id + c.n * {FIRST}"


def fill() -> None:
    owned = {apps.get_model(name): case for name, case in OWNED.items()}
    _choose(owned)
    copy(
        Case,
        "JOIN copies c ON c.original = t.id LEFT JOIN membership_firm f ON f.id = c.firm ORDER BY c.n DESC, t.id",
        id=NUMBERED,
        reference="left(t.reference, 9) || (1000 + row_number() OVER (ORDER BY c.n, t.id))",
        firm_id="coalesce(f.id, t.firm_id)",
        name="coalesce(f.name, t.name)",
        **_earlier(Case),
    )
    for model, case in owned.items():
        links = [field.column for field in model._meta.concrete_fields if field.related_model in (Case, *owned)]
        changed = {column: f"t.{column} + c.n * {FIRST}" for column in links} | _earlier(model)
        if model._meta.label == "listing.Candidate":  # An instrument is listed by one request.
            place = "row_number() OVER (PARTITION BY t.listing_id IS NULL)"
            changed["listing_id"] = f"CASE WHEN t.listing_id IS NOT NULL THEN {FIRST} + {place} END"
        if model._meta.label == "surveillance.Side":  # Its claim is another case's, which may have no such copy.
            found = f"SELECT id FROM surveillance_claim WHERE id = {changed['claim_id']}"
            changed["claim_id"] = f"coalesce(({found}), t.claim_id)"
        copy(model, f"JOIN copies c ON c.original = {case} ORDER BY c.n DESC, t.id", id=NUMBERED, **changed)
        if issubclass(model, Recorded):
            record(model)
    each = f"CROSS JOIN generate_series(1, {CASES // Case.objects.filter(pk__lt=FIRST).count()}) n"
    copy(Mail, each, key="md5(t.key || ' ' || n)", created_at="t.created_at - n * interval '3 days'", state="'sent'")
    copy(Notice, each, number="t.number + 1000 * n", issued_at="t.issued_at - n * interval '3 days'")


def _choose(owned: dict[Any, str]) -> None:
    """A case that changed a register, such as a suspension, is left as the only one."""
    cases, links = Case.objects.all(), list[Any](Case._meta.get_fields(include_hidden=True))
    for link in links:
        model = link.related_model
        if link.auto_created and not link.concrete and model not in owned and not hasattr(model, "history_id"):
            cases = cases.exclude(Exists(model.objects.filter(**{link.field.name: OuterRef("pk")})))
    under_way, ended = (
        list(cases.filter(closed_at__isnull=is_open).values_list("pk", flat=True)) for is_open in (True, False)
    )
    times = OPEN // len(under_way)
    more = -(-(CASES - Case.objects.count() - times * len(under_way)) // len(ended))
    firm = f"CASE WHEN {chance('n')} >= {OWN_SHARE} THEN {FIRST} + mod(n + t.firm_id, {FIRMS}) END"
    run(
        f"CREATE TEMPORARY TABLE copies AS SELECT t.id AS original, n, {firm} AS firm, "
        "CASE WHEN t.closed_at IS NULL THEN 0 ELSE mod(n, 52) * 7 END AS back "
        "FROM cases_case t, generate_series(1, CASE WHEN t.closed_at IS NULL THEN %s::int ELSE %s::int END) n "
        "WHERE t.id = ANY(%s)",
        times,
        more,
        under_way + ended,
    )


def _earlier(model: Any) -> dict[str, str]:
    fields = [field for field in model._meta.concrete_fields if isinstance(field, DateField)]
    return {
        str(field.column): f't."{field.column}" - c.back' + " * interval '1 day'" * isinstance(field, DateTimeField)
        for field in fields
    }
