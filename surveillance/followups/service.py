"""After each delivery and each close: the stress flags, and each firm's missed days and exceeded ratios."""

import logging
from collections import defaultdict

from django.db import transaction
from django.db.models import F, Q

from surveillance.flags.service import check_stress
from surveillance.followups.steps import FOLLOW_UP, GATHERING
from surveillance.models import DayReview, Presence, Ratio, Shortfall
from trading.models import DayVersion, TradingDay
from vorvel.base import locks
from vorvel.cases import door
from vorvel.cases.models import Case

logger = logging.getLogger(__name__)

DAYS_A_ROUND = 40


def review_due_days() -> None:
    reviewed = Q(review__revision=F("revision")) & (Q(review__version=F("current")) | Q(current=None))
    due = TradingDay.objects.filter(revision__gt=0).exclude(pk__in=TradingDay.objects.filter(reviewed))
    for pk in due.order_by("date").values_list("pk", flat=True)[:DAYS_A_ROUND]:
        try:
            with transaction.atomic():
                locks.hold_registers()
                if day := due.filter(pk=pk).select_related("current").first():
                    _review(day)
        except Exception:  # One day's fault must not hold up the others.
            logger.exception("Day %s could not be reviewed", pk)


def _review(day: TradingDay) -> None:
    later = TradingDay.objects.filter(segment=day.segment, date__gt=day.date).exclude(review=None).order_by("date")
    for each in [day, *later[: day.edition.stress.averaged_days.value if day.edition.stress else 0]]:
        check_stress(each)  # Those days measure against this one.
    if day.current:
        _gather(day, day.current)
    DayReview.objects.update_or_create(day=day, defaults={"revision": day.revision, "version": day.current})


def _key(result: Presence | Ratio) -> tuple[str, int, int]:
    return result._meta.model_name or "", result.firm_id, result.listing_id


def _gather(day: TradingDay, version: DayVersion) -> None:
    """A shortfall is raised once. An open case follows the day's latest close; an ended one keeps what it judged."""
    rows = (version.presences.filter(met=False), version.ratios.filter(exceeded=True))
    found = {_key(result): result for results in rows for result in results.select_related("firm").order_by("pk")}
    eased = set()
    for shortfall in Shortfall.objects.whole().filter(day=day, cleared=False):
        kind = _key(shortfall.result)[0]
        if (latest := found.pop(_key(shortfall.result), None)) is None:
            shortfall.cleared = True
            eased.add(shortfall.case)
        elif not shortfall.case.closed_at:
            setattr(shortfall, kind, latest)
        shortfall.save()
    by_firm = defaultdict(list)
    for (kind, *_rest), result in found.items():
        by_firm[result.firm].append({kind: result})
    for firm, results in by_firm.items():
        case = Case.objects.filter(kind=FOLLOW_UP.kind, segment=day.segment, firm=firm, stage_name=GATHERING).first()
        case, step = (case, "add") if case else (door.new_case(FOLLOW_UP, day.segment, firm, None), "raise")
        case = door.follow(case, step, day=day.date, count=len(results))
        Shortfall.objects.bulk_create(Shortfall(case=case, day=day, **result) for result in results)
    for case in (case for case in eased if not case.closed_at):
        is_empty = case.stage_name == GATHERING and not case.shortfalls.filter(cleared=False).exists()
        door.follow(case, "lapse" if is_empty else "clear", day=day.date)
