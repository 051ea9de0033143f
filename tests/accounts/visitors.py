"""Browsers that come in by the site's own forms, and a clock to move."""

from datetime import timedelta

from django.test import Client
from django.utils import timezone

from tests.cast import PASSWORD


def new_browser(**options):
    browser = Client(headers={"Accept": "text/html"}, **options)
    browser.get("/")
    return browser


def sign_in(browser, username, password=PASSWORD, **more):
    return browser.post("/sign-in/", {"username": username, "password": password, **more})


def join(browser, code, **more):
    return browser.post("/join/", {"code": code, **more})


def make_account(browser, path, username, password=PASSWORD):
    fields = {"name": username.title(), "username": username, "password": password, "password_again": password}
    return browser.post(path, fields)


def signed_in_as(browser):
    return browser.get("/join/").context["actor"].name


def let_pass(monkeypatch, **time):
    earlier_clock = timezone.now
    monkeypatch.setattr(timezone, "now", lambda: earlier_clock() + timedelta(**time))
