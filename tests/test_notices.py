"""Notices in the staff's own words, and those that follow from a calendar or a parameter."""

import pytest
from django.test import Client

from tests.helpers import DAY, NEXT_DAY, THIRD_DAY
from tests.office import mail_to, text_of_pdf
from vorvel.notices.models import Notice

pytestmark = pytest.mark.on_sqlite

WORDS = {
    "subject_it": "Nuovo regolamento",
    "text_it": "Primo <b>capoverso</b>.\r\n\r\nSecondo.",
    "subject_en": "New rulebook",
    "text_en": "First.\n \nSecond.",
}


def write(office, who="lister", status=201, **said):
    return office.send(who, "POST", "notices/", WORDS | said, status)


def test_it_reaches_members_and_the_public_and_only_staff_see_who_wrote_it(office):
    notice = write(office)
    assert notice["paragraphs"] == ["First.", "Second."]
    assert "1/2026" in mail_to("a")[0]
    pdf = text_of_pdf(Client().get(f"/market/notices/{notice['id']}/it.pdf"))
    assert "Primo <b>capoverso</b>. Secondo." in pdf
    pages = [office.client(who).get(f"/notices/{notice['id']}/").text for who in ("officer", "a")]
    assert [("All segments" in page, "lister" in page) for page in pages] == [(True, True), (True, False)]
    write(office, segment="rfq", replaces="1/2026")
    assert office.notices()[1] == "New rulebook This replaces Notice 1/2026. First. Second."
    assert [len(office.rows("a", f"notices/?segment={segment}")) for segment in ("aim", "rfq")] == [1, 2]


def test_what_is_refused(office):
    write(office)
    write(office, "a", 403, subject_en="Other")
    assert "already said this" in str(write(office, status=400))
    assert set(write(office, status=400, text_it=" ", replaces="2/2026")) == {"text_it", "replaces"}
    assert Notice.objects.count() == 1


def test_the_page_issues_only_the_words_that_it_showed(office):
    client = office.client("desk")
    mark = client.post("/notices/add/", WORDS).context["mark"]
    client.post("/notices/add/", WORDS | {"read": mark, "text_en": "Changed since."})
    assert not Notice.objects.exists()
    assert client.post("/notices/add/", WORDS | {"read": mark}).url == Notice.objects.get().get_absolute_url()


def test_art_43_a_change_to_the_trading_days_is_announced(office):
    said = {"first_day": "2026-03-06", "last_day": "2026-03-09", "is_open": False, "name": "A strike", "reason": "So."}
    office.send("desk", "POST", "calendar-amendments/", said | {"calendar": "civil"}, 201)
    row = office.send("desk", "POST", "calendar-amendments/", said | {"calendar": "trading"}, 201)
    for change in ({"name": "Strike"}, {"withdrawn": True}):
        office.send("desk", "PATCH", f"calendar-amendments/{row['id']}/", change | {"reason": "So."}, 200)
    assert office.notices() == [
        "Change to the trading calendar The market is closed on: 6 Mar 2026, 9 Mar 2026. Reasons: A strike",
        "Change to the trading calendar The market is open on: 6 Mar 2026, 9 Mar 2026.",
    ]


def test_rfq_art_9_a_new_minimum_is_announced_and_a_threshold_is_not(office):
    def enter(name, value, day):
        said = {"segment": "rfq", "name": name, "value": value, "valid_from": day, "reason": "So."}
        return office.send("desk", "POST", "parameters/", said, 201)

    enter("rfq_deviation_pct", 5, DAY)
    enter("rfq_minimum_size", 2000, THIRD_DAY)
    row = enter("rfq_minimum_size", 1000, NEXT_DAY)
    office.send("desk", "PATCH", f"parameters/{row['id']}/", {"withdrawn": True, "reason": "So."}, 200)
    assert [notice.split("). ")[1] for notice in office.notices()] == [
        "From 4 Mar 2026: 2,000",
        "From 3 Mar 2026: 1,000\nFrom 4 Mar 2026: 2,000",
        "From 3 Mar 2026: not set\nFrom 4 Mar 2026: 2,000",
    ]
