"""The groups of demo users, and the records, in which `tests/addresses.py` is written."""

from collections.abc import Callable
from dataclasses import dataclass

from django.apps import apps

from surveillance.requests.sight import Sight
from vorvel.accounts.models import Token, User

NOBODY = frozenset()
VISITOR = "a visitor"
LISTING = {"listing", "head-of-listing"}
OPERATIONS = {"operations"}
SURVEILLANCE = {"surveillance"}
WATCH = SURVEILLANCE | {"middle-office"}
DESK = WATCH | OPERATIONS
OVERSEERS = {"compliance", "risk"}
STAFF = LISTING | DESK | OVERSEERS | {"general-manager", "board-secretary"}
FIRM_A = {"member-a", "member-a-compliance", "member-a-user"}
OWN = STAFF | FIRM_A
MEMBERS = OWN | {"member-b"}
MARKET = MEMBERS | {"issuer"}
SIGNED_IN = MARKET | {"probiviri", "applicant"}
ANYONE = SIGNED_IN | {VISITOR}
OFFICERS_A = {"member-a", "member-a-compliance"}
OFFICERS = OFFICERS_A | {"member-b"}
CONTROL = OVERSEERS | {"surveillance", "middle-office"}
ALERTED = CONTROL | {"general-manager"}
INQUIRERS = WATCH | {"general-manager"}
DECIDERS = DESK | {"general-manager", "board-secretary"}
BOARD, PROBIVIRI = {"board-secretary"}, {"probiviri"}
JUDGES = CONTROL | BOARD | PROBIVIRI | {"general-manager"}
ACTORS = SIGNED_IN - OVERSEERS
ADMINS = OPERATIONS | {"member-a"}


@dataclass(frozen=True)
class Address:
    readers: set
    senders: set = NOBODY
    arguments: Callable = list
    query: str = ""


def row(model, **facts):
    return lambda: [apps.get_model(model).objects.filter(**facts).earliest("pk").pk]


def token():
    Token.issue(User.objects.get(username="member-a"), "A script", 1, read_only=True)
    return row("accounts.Token")()


def day():
    found = apps.get_model("trading.TradingDay").objects.filter(segment="bonds-od").earliest("date")
    return [found.segment, found.date]


def request():
    """Both members are respondents, so they see every request."""
    sight = Sight(User.objects.get(username="surveillance"), None)
    return [sight.key(next(story for story in sight.stories() if len(story.answers) == 3))]


def changed_by(users, arguments=list):
    return Address(users, users, arguments)


ALFA = {"firm__code": "ALFA"}
ISSUER = {"issuer__user__username": "issuer"}
firm, membership = row("membership.Firm", code="ALFA"), row("membership.Membership", **ALFA)
user = row("accounts.User", username="member-a-user")
issuer, instrument = row("listing.Issuer", user__username="issuer"), row("listing.Instrument", **ISSUER)
listing = row("listing.Listing", instrument__issuer__user__username="issuer")
price = row("trading.Price", listing__instrument__issuer__user__username="issuer")
suspension, appointment = row("listing.Suspension"), row("listing.Appointment", **ALFA)
ratio, presence = row("surveillance.Ratio", **ALFA), row("surveillance.Presence", **ALFA)
parameter, amendment = row("rulebook.Parameter"), row("calendars.Amendment")
received, refused = row("tabular.Import", kind="trades"), row("tabular.Import", state="refused")
intervention, outside_price = row("trading.Intervention"), row("surveillance.OutsidePrice")
sanction, panel, seat = (
    row("sanctions.Sanction", case__firm__code="ALFA"),
    row("sanctions.Panel"),
    row("sanctions.Seat"),
)
placement = row("listing.Placement", listing__instrument__issuer__user__username="issuer")
notice, mail = row("notices.Notice"), row("notices.Mail")
document = row("cases.Document", case__firm__code="ALFA", case__kind="change", internal=False)


candidate = row("listing.Candidate", case__firm__code="ALFA", typed__type="subordinated_bond")


def case(*more, **facts):
    cases = apps.get_model("cases.Case").objects
    return lambda: [cases.filter(**facts or ALFA | {"kind": "change"}).earliest("pk").reference, *more]


def draft(*more):
    return case(*more, opened_by__username="applicant")


def feed():
    User.objects.filter(username="member-a").update(feed_key=Token.hash("key"))
    return ["key"]


def declared(name, prefix, model, staff):
    own = row(model, **ALFA)
    return {
        f"{name}s": Address(staff | OFFICERS),
        name: Address(staff | OFFICERS_A, NOBODY, own),
        f"{name}-add": changed_by(OFFICERS),
        f"{name}-correct": changed_by(OFFICERS_A, own),
        f"api:{prefix}-list": Address(staff | OFFICERS, OFFICERS),
        f"api:{prefix}-detail": Address(staff | OFFICERS_A, OFFICERS_A, own),
    }
