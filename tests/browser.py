"""Chromium on a served installation."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.installation import PATIENCE

BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")  # The quickest first.
CHROMIUM = next(filter(None, map(shutil.which, BROWSERS)), None)
needs_browser = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
expect.set_options(timeout=PATIENCE * 1000)


@contextmanager
def visitors(installation):
    """Gives a function that opens a window with its own cookies. A script error in any of them fails the test."""
    errors = []
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM) as browser:

        def window():
            page = browser.new_page(base_url=installation.url, locale="en-GB", reduced_motion="reduce")
            page.set_default_timeout(PATIENCE * 1000)
            page.on("pageerror", errors.append)
            page.on("console", lambda message: "Content Security" in message.text and errors.append(message.text))
            return page

        yield window
    assert not errors


def sign_in(page, username, password):
    page.goto("/")
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill(password)
    press(page, "Sign in")
    return page


def press(page, label):
    page.get_by_role("button", name=label, exact=True).click()


def follow(page, label):
    page.get_by_role("link", name=label).first.click()


def answer(page, texts=None, ticks=(), button="Save and continue"):
    for label, text in (texts or {}).items():
        page.get_by_label(label).first.fill(text)
    for label in ticks:
        page.get_by_label(label).first.check()
    press(page, button)


def attach(page, label, size=0):
    content = b"%PDF-1.7\n" + bytes(size)
    page.get_by_label(label).set_input_files({"name": "paper.pdf", "mimeType": "application/pdf", "buffer": content})


def step(page, label, texts=None, ticks=()):
    page.locator("main").get_by_role("link", name=label, exact=True).click()
    answer(page, texts, ticks, button=label)


class Desks:
    """One window for each person, who signs in when first needed."""

    def __init__(self, window, passwords):
        self.window, self.windows, self.passwords, self.case = window, {}, passwords, "/"
        self.clock = window().request

    def move_to(self, moment):
        assert self.clock.get(f"/move-to/{moment}").ok

    def __call__(self, name, address=None):
        if name not in self.windows:
            self.windows[name] = sign_in(self.window(), name, self.passwords[name])
        self.windows[name].goto(address or self.case)
        return self.windows[name]
