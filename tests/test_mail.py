"""The outbox against a real SMTP server on loopback, and the links that it carries."""

import socket
from email import message_from_bytes

import pytest
from aiosmtpd.controller import Controller
from django.db import transaction
from django.test import Client

from tests.office import mail_to
from vorvel.accounts.models import User
from vorvel.notices import outbox
from vorvel.notices.models import Mail

PASSWORD = "a long enough phrase"


class Server:
    def __init__(self, port):
        self.received, self.answers = [], []
        self.controller = Controller(self, hostname="127.0.0.1", port=port)

    async def handle_DATA(self, server, session, envelope):
        answer = self.answers.pop(0) if self.answers else "250 OK"
        if answer[0] not in "45":
            self.received.append(message_from_bytes(envelope.content))
        if answer == "hang up":
            server.transport.abort()
        return answer


@pytest.fixture
def server(office, settings):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    settings.VORVEL_SENDS_MAIL, settings.EMAIL_BACKEND = True, "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", port
    made = Server(port)
    made.controller.start()
    yield made
    made.controller.stop()


def post():
    outbox.post("a test", User.objects.filter(username="a"), lambda: ("Two\nlines", "Body"), "/cases/")


def states(office, *clocks):
    found = []
    for clock in clocks:
        office.move_to(f"2026-03-02 {clock}")
        outbox.send_due()
        found.append(Mail.objects.get().state)
    return found


def test_a_mail_is_sent_once_however_often_it_is_queued_or_the_scheduler_asks(office, server):
    post()
    post()
    assert states(office, "10:01", "12:00") == ["sent", "sent"]
    (message,) = server.received
    assert (message["To"], message["Subject"]) == ("a@example.org", "Two lines")
    assert "http://127.0.0.1:8000/cases/" in message.get_payload()


def test_a_mail_whose_change_was_rolled_back_is_never_sent(office, server):
    with transaction.atomic():
        post()
        transaction.set_rollback(True)
    outbox.send_due()
    assert server.received == []


def test_it_is_tried_again_while_the_server_is_away_or_busy(office, server, settings):
    post()
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        port, settings.EMAIL_PORT = settings.EMAIL_PORT, unused.getsockname()[1]
        assert states(office, "10:01") == ["waiting"]
    settings.EMAIL_PORT, server.answers = port, ["451 Busy"]
    assert states(office, "10:03", "10:04", "10:09") == ["waiting", "waiting", "sent"]
    assert (len(server.received), Mail.objects.get().attempts) == (1, 3)


@pytest.mark.parametrize(("answer", "state", "copies"), [("550 No", "failed", 0), ("hang up", "uncertain", 1)])
def test_after_a_refusal_or_a_broken_line_a_person_decides(office, server, answer, state, copies):
    post()
    server.answers = [answer]
    assert (states(office, "10:01", "20:00"), len(server.received)) == ([state, state], copies)
    assert "Mail that needs attention" in office.client("desk").get("/").text
    office.client("desk").post(f"{Mail.objects.get().get_absolute_url()}again/")
    assert states(office, "20:01") == ["sent"]


def test_a_mail_whose_worker_died_is_not_sent_again(office, server):
    post()
    Mail.objects.update(state="sending")
    assert (states(office, "10:05", "10:15"), server.received) == (["sending", "uncertain"], [])


def choose_password(link):
    client = Client()
    form = client.get(link, follow=True)
    if form.context["validlink"]:
        client.post(form.redirect_chain[-1][0], {"new_password1": PASSWORD, "new_password2": PASSWORD})
    return form.context["validlink"]


def signs_in(name):
    return Client().post("/account/sign-in/", {"login": name, "password": PASSWORD}).status_code == 302


def register(address):
    return Client().post("/account/register/", {"first_name": "Example", "last_name": "Person", "email": address})


def test_an_applicant_gets_in_only_through_the_link_and_only_once(office):
    page = register("Someone@Example.org")
    mail = Mail.objects.get(address="someone@example.org", state="kept")
    assert mail.link not in page.text
    assert not signs_in("someone@example.org")
    assert choose_password(mail.link)
    assert signs_in("someone@example.org")
    assert not choose_password(mail.link)


def test_a_link_lasts_three_days(office):
    register("someone@example.org")
    office.move_to("2026-03-05 10:05")
    assert not choose_password(Mail.objects.get().link)


def test_registering_a_known_address_gives_nothing_away(office):
    users = User.objects.count()
    pages = [register(f"{name}@example.org").context["link"] for name in ("a", "a", "z")]
    assert (pages, User.objects.count(), mail_to("a")) == (["", "", ""], users + 1, ["Choose a new password"])


def test_overseers_read_the_outbox_but_not_a_link_into_an_account(office):
    office.add("risk", "risk")
    register("someone@example.org")
    mail = Mail.objects.get()
    assert mail.link in office.client("desk").get(mail.get_absolute_url()).text
    assert mail.link not in office.client("risk").get(mail.get_absolute_url()).text + str(office.get("risk", "outbox/"))


def test_an_administrator_invites_a_colleague_and_removes_them(office):
    said = {"username": "colleague", "email": "c@example.org", "roles": ["firm_user"], "is_active": True, "reason": "x"}
    user = office.send("a", "POST", "users/", said, 201)
    assert choose_password(Mail.objects.get(address="c@example.org").link)
    client = office.client("colleague")
    assert (signs_in("colleague"), user["member"]) == (True, "A")
    office.send("a", "PATCH", f"users/{user['id']}/", {"is_active": False, "reason": "Left."}, 200)
    assert client.get("/cases/").status_code == 302
    register("c@example.org")
    assert mail_to("c")[-1] == "Confirm your e-mail address"
