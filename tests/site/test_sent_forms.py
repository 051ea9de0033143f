"""A form that arrives twice is acted on once."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connections
from django.db.models.signals import post_save
from django.urls import reverse
from django.utils import timezone

from pipeweb.labs.models import Lab
from pipeweb.site.models import SentForm
from tests.cast import client_for


def form_on(client, path, **fields):
    token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', client.get(path).text)[1]
    return {"csrfmiddlewaretoken": token, **fields}


def test_only_a_repeat_gets_the_first_answer(cast):
    client, path = client_for(cast.instructor, enforce_csrf_checks=True), reverse("lab-new", args=[cast.course.pk])
    form = form_on(client, path, preset="small-bore")
    first = client.post(path, form)
    del client.cookies["messages"]  # The browser abandons the first response.
    second = client.post(path, form, follow=True)
    assert second.redirect_chain[0][0] == first["Location"]
    assert len(second.context["messages"]) == 1
    assert cast.course.labs.count() == 2

    client.post(path, form_on(client, path, preset="small-bore"))
    assert cast.course.labs.count() == 3
    SentForm.objects.update(received_at=timezone.now() - timedelta(minutes=2))
    client.post(path, form)
    assert (cast.course.labs.count(), SentForm.objects.count()) == (4, 1)


def test_a_repeat_waits_for_the_first_answer(cast, transactional_db):
    clients, path = [client_for(cast.instructor), client_for(None)], reverse("lab-new", args=[cast.course.pk])
    form = form_on(clients[0], path, preset="small-bore")
    clients[1].cookies.update(clients[0].cookies)
    together = threading.Barrier(2)

    def post(client):
        together.wait()
        try:
            return client.post(path, form)["Location"]
        finally:
            connections.close_all()

    def dawdle(**_):
        threading.Event().wait(0.3)

    post_save.connect(dawdle, sender=Lab)
    try:
        with ThreadPoolExecutor(2) as pool:
            assert len(set(pool.map(post, clients))) == 1
    finally:
        post_save.disconnect(dawdle, sender=Lab)
    assert cast.course.labs.count() == 2


def test_a_kept_answer_is_encrypted(cast):
    client = client_for(cast.instructor)
    form = form_on(client, reverse("account"))
    first, second = (client.post(reverse("account-invite"), form).text for _ in range(2))
    secret = re.search(r"http://[^/]+/[\w-]+/([\w-]{20,})", first)[1]
    assert secret in second
    assert secret not in SentForm.objects.get().answer


def test_two_files_of_one_name_are_two_forms(cast):
    client, path = client_for(cast.group), reverse("sheet-put-back", args=[cast.sheet.pk])
    form = form_on(client, path)
    answers = [
        client.post(path, form | {"file": SimpleUploadedFile("image.jpg", data)}).text
        for data in (b"a photo", b"pipeweb-edit:%7B")
    ]
    assert "not a download" in answers[0]
    assert "cut short" in answers[1]
