"""The home pages read several segments at once, and must show each as it would be alone."""

import pytest
from django.db.models import Model

from surveillance.close.changes import changes_in
from surveillance.models import Gap, Presence, Ratio
from tests.audiences import SIGNED_IN
from tests.helpers import signed_in
from trading.models import DayVersion, TradingDay
from vorvel.accounts.models import User
from vorvel.base import clock
from vorvel.cases.models import Case, Deadline

pytestmark = pytest.mark.on_both


def panel(user, template):
    return dict(signed_in(user).get("/").context["panels"])[template]


@pytest.mark.parametrize(("user", "own"), [("compliance", {}), ("member-a", {"firm__code": "ALFA"})])
def test_each_segment_shows_the_counts_of_its_last_close(demo, user, own):
    if own:
        glances = panel(user, "surveillance/firm_panel.html")["glances"]
    else:
        glances = [one["glance"] for one in panel(user, "surveillance/desk_panel.html")["segments"]]
    assert [one.version.day.segment for one in glances] == ["bonds-od", "rfq", "aim", "aim-pro"]
    for glance in glances:
        closed = TradingDay.objects.filter(segment=glance.version.day.segment).exclude(current=None)
        assert glance.version == closed.latest("date").current
        ratios = [row.exceeded for row in Ratio.objects.filter(version=glance.version, **own)]
        met = [row.met for row in Presence.objects.filter(version=glance.version, **own)]
        judged = len(ratios) - ratios.count(None)
        assert glance.ratio_counts == {"all": len(ratios), "judged": judged, "bad": ratios.count(True)}
        assert glance.presence_counts == {"all": len(met), "bad": met.count(False)}
        assert glance.gaps == (0 if own else Gap.objects.filter(version=glance.version).count())


def test_a_case_is_late_for_a_firm_only_by_a_deadline_that_it_may_know_of(demo):
    def late(user):
        return {row["reference"] for row in signed_in(user).get("/api/v1/cases/?show=late").json()["results"]}

    running = Deadline.objects.running()
    running.update(due_on=clock.today())
    case = Case.objects.visible_to(User.objects.get(username="member-a")).filter(deadlines__in=running).first()
    assert late("compliance") == late("member-a") == set()
    running.filter(case=case).update(due_on=clock.today() - clock.DAY, internal=True)
    assert (late("compliance"), late("member-a")) == ({case.reference}, set())
    running.filter(case=case).update(internal=False)
    assert late("member-a") == {case.reference}


def test_what_a_close_changed_is_kept_for_all_and_shown_to_each_as_theirs(demo):
    version = TradingDay.objects.filter(segment="bonds-od", current__number__gt=1).first().current
    version.ratios.update(orders=123_456)
    staff, member = (User.objects.get(username=name) for name in ("compliance", "member-a"))
    firms = [{change.member for change in changes_in(version, user)} - {""} for user in (member, staff, member)]
    assert firms == [{"ALFA"}, set(version.ratios.values_list("firm__code", flat=True)), {"ALFA"}]


def test_the_desks_counts_follow_a_new_close(demo):
    def glance():
        return panel("compliance", "surveillance/desk_panel.html")["segments"][0]["glance"]

    before = glance()
    assert before.ratio_counts["all"] > 1
    version, ratio = DayVersion.objects.get(pk=before.version.pk), before.version.ratios.first()
    version.pk, version.number = None, version.number + 1
    version.save()
    Ratio.objects.filter(pk=ratio.pk).update(version=version)
    TradingDay.objects.filter(pk=version.day_id).update(current=version)
    assert glance().ratio_counts["all"] == 1


def test_each_segment_shows_the_firms_own_worst_rows(demo):
    glances = panel("member-a", "surveillance/firm_panel.html")["glances"]
    for glance in glances:
        own = {"version": glance.version, "firm__code": "ALFA"}
        ratios = Ratio.objects.filter(**own).order_by("-exceeded", "-ratio_number", "pk")
        presences = Presence.objects.filter(**own).exclude(presence_pct=None).order_by("presence_pct", "pk")
        assert list(glance.highest_ratios().data) == list(ratios[:6])
        assert list(glance.lowest_presence().data) == list(presences[:6])
    assert Ratio.objects.filter(version=glances[0].version, firm__code="ALFA").count() > 6


@pytest.mark.parametrize("user", sorted(SIGNED_IN))
def test_a_home_page_reads_no_field_that_its_queries_left_out(demo, monkeypatch, user):
    client, late = signed_in(user), []
    monkeypatch.setattr(Model, "refresh_from_db", lambda row, **asked: late.append((type(row), asked)))
    assert (client.get("/").status_code, late) == (200, [])
