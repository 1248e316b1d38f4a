import pytest
from playwright.sync_api import expect

from tests.browser import answer, attach, follow, needs_browser, press, sign_in, step, visitors
from tests.installation import wait_for
from vorvel.demo.registers import lei

pytestmark = [needs_browser, pytest.mark.on_sqlite, pytest.mark.long]
PASSWORD = "a long enough phrase"
STAFF = {"desk": "operations", "manager": "general_manager"}


@pytest.fixture(scope="module")
def venue(installation):
    installation.passwords = installation.prepare(users={name: [role] for name, role in STAFF.items()})
    installation.serve()
    return installation


def staff(window, venue, name):
    return sign_in(window(), name, venue.passwords[name])


def error_beside(page, name):
    return expect(page.locator(f"#div_id_{name} .invalid-feedback").first)


def registered(page, desk, address):
    page.goto("/")
    follow(page, "Apply for membership")
    answer(page, {"First name": "Example", "Last name": "Person", "E-mail address": address}, button="Register")
    desk.goto(f"/outbox/?q={address}")
    follow(desk, "Confirm your e-mail address")
    page.goto(desk.locator(".reading a").get_attribute("href"))
    answer(page, {"New password": PASSWORD, "confirmation": PASSWORD}, button="Save")
    sign_in(page, address, PASSWORD)
    follow(page, "Start an application")
    follow(page, "Start an application: Bonds Order Driven")
    press(page, "Start an application")
    return page


def name_the_firm(page, name):
    answer(page, {"Legal name": name, "LEI": "WRONG", "Registered office": "Via Inventata 1", "Country": "it"})
    error_beside(page, "lei").to_contain_text("not a valid LEI")
    answer(page, {"LEI": lei(name)})


def sign_and_submit(page, *documents):
    answer(page, {"Name of the signatory": "Example Signatory", "Position": "Chair"}, ["Power to sign", "Rulebook and"])
    for label in ("Proof of the signatory", *documents):
        attach(page, label)
    attach(page, "Signed application", size=21 << 20)
    press(page, "Save and continue")
    error_beside(page, "signed_application").to_contain_text("larger than 20 MB")
    attach(page, "Signed application")
    press(page, "Save and continue")
    step(page, "Submit")
    expect(page.locator("h1")).to_contain_text("Completeness check")


def open_from_desk(page, name):
    page.goto("/")
    page.get_by_role("row", name=name).get_by_role("link").click()


def test_an_application_goes_from_registration_to_admission(venue):
    name = "Banca Prima Fittizia"
    with visitors(venue) as window:
        desk = staff(window, venue, "desk")
        firm = registered(window(), desk, "first@example.org")
        answer(firm, ticks=["Direct member"])
        name_the_firm(firm, name)
        authorised = {"Supervisory authority": "Example Authority", "Number of the authorisation": "1"}
        answer(firm, authorised, ["Italian bank", "Executing clients"])
        for question in ("algorithms", "high_frequency", "cancellation_in_house"):
            firm.locator(f"[name={question}][value=no]").check()
        answer(firm, {"e) Systems of access": "One gateway."}, ["a) Requirements", "Not offered", "Technical tests"])
        error_beside(firm, "cancellation_procedures").to_contain_text("This declaration is needed")
        expect(firm.get_by_label("e) Systems of access")).to_have_value("One gateway.")
        answer(firm, ticks=["f) Cancelling orders"])
        answer(firm, {"Settlement system and account": "Example 1"}, ["Directly", "Settlement is assured"])
        sign_and_submit(firm, "Copy of the authorisation")

        open_from_desk(desk, name)
        step(desk, "Confirm that it is complete")
        step(desk, "Ask for information", {"What the firm must provide": "Which account?"}, ["Settlement"])

        open_from_desk(firm, "MEM-")
        expect(firm.locator(".alert-info")).to_contain_text("Which account?")
        follow(firm, "Fill in: Settlement")
        answer(firm, {"Settlement system and account": "Example 2"})
        step(firm, "Reply", {"Text": "Corrected."})

        desk.reload()
        expect(desk.locator(".timeline")).to_contain_text("Example 1 → Example 2")
        follow(desk, "Check the requirements")
        desk.wait_for_load_state()
        for select in desk.locator("main select").all():
            select.select_option("met")
        press(desk, "Check the requirements")
        step(desk, "Propose a decision", {"Reasons": "All in order.", "Member's code": "PRIMA"}, ["Admit"])

        manager = staff(window, venue, "manager")
        open_from_desk(manager, name)
        step(manager, "Admit")

        firm.reload()
        expect(firm.locator("h1")).to_contain_text("Admitted")
        expect(firm.locator("main")).not_to_contain_text("All in order.")
        with firm.expect_download() as download:
            follow(firm, "admission.pdf")
        assert download.value.path().read_bytes().startswith(b"%PDF")
        follow(firm, "Notices")
        expect(firm.locator("main")).to_contain_text(f"Admission of {name}")


def test_the_scheduler_lets_an_incomplete_application_lapse(venue):
    name = "Seconda Fittizia Dati"
    with visitors(venue) as window:
        desk = staff(window, venue, "desk")
        firm = registered(window(), desk, "second@example.org")
        answer(firm, ticks=["Observer"])
        name_the_firm(firm, name)
        sign_and_submit(firm)
        open_from_desk(desk, name)
        step(desk, "Ask to complete", {"What the firm must provide": "A signature."}, ["Attachments"])
        expect(desk.locator("main")).to_contain_text("60 days")

        venue.python(  # As if 70 days had passed.
            "for row in Deadline.objects.running():\n"
            "    past = __import__('datetime').timedelta(70)\n"
            "    row.due_on, row.alarm_on = row.due_on - past, row.alarm_on - past\n"
            "    row.save()"
        )
        wait_for(lambda: firm.reload() and "Lapsed" in firm.locator("h1").inner_text())
        expect(firm.get_by_role("link", name="lapse-of-your-application").first).to_be_visible()
        expect(firm.get_by_role("link", name="Submit again")).to_have_count(0)
