"""Scanning a day: when it is due, and how its findings become alerts."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import F
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from membership.models import Firm
from surveillance.abuse.days import Day, news_for
from surveillance.abuse.scanning import Settings
from surveillance.abuse.steps import ALERT, GATHERING, LAPSED, NEW_ALERT
from surveillance.models import Alert, Scan, Sighting, Threshold
from trading.models import TradingDay
from vorvel.accounts.models import User
from vorvel.base import locks
from vorvel.base.errors import Refusal
from vorvel.base.jobs import ACTIVE, State
from vorvel.calendars.models import VenueCalendars
from vorvel.cases import door
from vorvel.cases.models import Case
from vorvel.cases.parties import WATCH
from vorvel.notices import outbox

RECENT = timedelta(days=30)  # The scheduler leaves older closes alone, such as those from before an upgrade.
RETRY_AFTER = timedelta(minutes=15)
KEPT = (
    "time",
    "until",
    "score",
    "count",
    "episode",
    "sentence",
    "facts",
    "order_count",
    "trade_count",
    "orders",
    "trades",
)


def settings_of(values: Mapping[str, Decimal]) -> Settings:
    found: dict[str, dict[str, float]] = defaultdict(dict)
    for name, value in values.items():
        kind, _dot, dial = name.partition(".")
        found[kind][dial] = float(value)
    return found


def scannable_day(segment: str, day: date) -> TradingDay:
    if not (row := TradingDay.objects.filter(segment=segment, date=day, revision__gt=0).first()):
        raise Refusal(_("This day has no trades and no order log."))
    return row


def _new(day: TradingDay, by: str) -> Scan:
    return Scan(day=day, revision=day.revision, version_id=day.current_id, requested_by=by)


def scan_now(segment: str, day: date, by: str = "") -> Scan:
    scan = _new(scannable_day(segment, day), by)
    perform(scan)
    return scan


@transaction.atomic
def request_scan(segment: str, day: date, by: str = "") -> Scan:
    """Ask a worker to scan a day, unless one is at it already."""
    locks.hold(f"scan {segment} {day}")
    row = scannable_day(segment, day)
    if (scan := row.scans.filter(state__in=ACTIVE).first()) is None:
        (scan := _new(row, by)).enqueue()
    return scan


def scan_due_days() -> None:
    """Each close is scanned once, a segment's earliest first, and again if Listing records news that bears on it."""
    busy, calendars = (
        set(Scan.objects.filter(state__in=ACTIVE).values_list("day__segment", flat=True)),
        VenueCalendars(),
    )
    closed = TradingDay.objects.filter(current__closed_at__gte=timezone.now() - RECENT, current__revision=F("revision"))
    latest = {scan.day_id: scan for scan in Scan.objects.filter(day__in=closed).order_by("pk")}
    for day in closed.filter(revision__gt=0).order_by("date"):
        if day.segment not in busy and _is_due(day, latest.get(day.pk), calendars):
            request_scan(day.segment, day.date)
            busy.add(day.segment)


def _is_due(day: TradingDay, last: Scan | None, calendars: VenueCalendars) -> bool:
    if last is None or last.version_id != day.current_id:
        return True
    if last.state != State.DONE:
        return last.created_at < timezone.now() - RETRY_AFTER
    return last.disclosures != news_for(day, calendars).count()


def perform(scan: Scan) -> None:
    row = TradingDay.objects.get(pk=scan.day_id)
    day, scan.revision, scan.version_id = Day(row), row.revision, row.current_id
    scan.disclosures = news_for(row, day.calendars).count()
    (findings,) = day.run([settings_of(Threshold.objects.values_on(row.segment, row.date))], scan.advance)
    with transaction.atomic():
        locks.hold_registers()
        if row.scans.filter(state=State.DONE, revision__gt=scan.revision).exists():
            raise Refusal(_("Later records of this day have been scanned in the meantime."))
        scan.found, scan.raised = len(findings), Filing(day).file(findings)
        scan.finish(State.DONE)
        if count := scan.raised:

            def write() -> tuple[str, str]:
                return _("The scan has something for you"), _("%(day)s: new cases: %(count)s.") % {
                    "day": row,
                    "count": count,
                }

            outbox.post(f"scan {scan.pk}", User.objects.holding(WATCH.roles), write, reverse("alerts"))


class Filing:
    """An alert that is still being looked at follows the latest scan. A judged one keeps what was judged."""

    def __init__(self, day: Day) -> None:
        self.day, self.firms, self.raised = day, {firm.code: firm for firm in Firm.objects.all()}, 0

    def file(self, findings: list[dict[str, Any]]) -> int:
        """Returns how many alerts it opened."""
        # No step can come between reading a case's stage and acting on it.
        list(Case.objects.open().filter(kind=ALERT.kind, segment=self.day.row.segment).select_for_update().values("pk"))
        stored = Sighting.objects.filter(day=self.day.row).exclude(alert__case__stage_name=LAPSED)
        known: dict[Any, Sighting] = {
            (s.alert.kind, s.alert.listing_id, s.alert.case.firm_id, s.alert.other_id): s
            for s in stored.select_related("alert__case").order_by("-gone", "pk")
        }
        for finding in sorted(findings, key=lambda f: (f["time"], f["isin"], f["kind"], f["member"], f["other"])):
            firms = [self.firms.get(finding[name]) for name in ("member", "other")]
            key = (finding["kind"], self.day.listings[finding["isin"]].pk, *(firm and firm.pk for firm in firms))
            if not ((sighting := known.pop(key, None)) and self._covers(sighting, finding)):
                self._add(finding, *firms)
        for sighting in (sighting for sighting in known.values() if not sighting.gone):
            self._drop(sighting)
        return self.raised

    def _covers(self, sighting: Sighting, finding: dict[str, Any]) -> bool:
        case = sighting.alert.case
        if case.stage_name not in GATHERING:
            is_more = finding["count"] > sighting.count or finding["episode"] not in ("", sighting.episode)
            Sighting.objects.filter(pk=sighting.pk).update(gone=is_more)
            return not is_more
        if sighting.gone or any(getattr(sighting, name) != finding[name] for name in KEPT):
            self._save(sighting, finding)
            door.follow(case, "revise", day=self.day.date)
        return True

    def _add(self, finding: dict[str, Any], firm: Firm | None, other: Firm | None) -> None:
        facts = {"kind": finding["kind"], "listing": self.day.listings[finding["isin"]], "other": other}
        alike = Alert.objects.filter(case__firm=firm, **facts).select_related("case")
        told = (
            alike.filter(sightings__episode=finding["episode"], sightings__gone=False) if finding["episode"] else None
        )
        if not (alert := told and told.first()):
            if alert := alike.filter(case__stage_name__in=GATHERING).first():
                door.follow(alert.case, "repeat", day=self.day.date)
            else:
                case = door.new_case(ALERT, self.day.row.segment, firm, None)
                instrument = facts["listing"].instrument
                words = " ".join(filter(None, [instrument.isin, instrument.name, other.code if other else ""]))
                case.facts = {"name": instrument.name, "words": words, "other_firm": other and other.pk}
                alert = Alert.objects.create(case=door.follow(case, "raise", day=self.day.date), **facts)
                self.raised += 1
        self._save(Sighting(alert=alert, day=self.day.row), finding)

    def _save(self, sighting: Sighting, finding: dict[str, Any]) -> None:
        for name in KEPT:
            setattr(sighting, name, finding[name])
        sighting.revision, sighting.gone = self.day.row.revision, False
        sighting.save()
        _sum_up(sighting.alert)

    def _drop(self, sighting: Sighting) -> None:
        alert, sighting.gone = sighting.alert, True
        sighting.save()
        if alert.case.stage_name in GATHERING:
            _sum_up(alert)
            is_untouched = alert.case.stage_name == NEW_ALERT and not alert.case.events.exclude(user=None).exists()
            is_over = is_untouched and not alert.sightings.filter(gone=False).exists()
            door.follow(alert.case, "lapse" if is_over else "clear", day=self.day.date)


def _sum_up(alert: Alert) -> None:
    if alert.case.stage_name in GATHERING:
        rows = alert.sightings.order_by("gone", "-score", "-time").values_list("pk", "gone")
        alert.worst_id, alert.days = rows[0][0], sum(not gone for _pk, gone in rows)
        alert.save()
