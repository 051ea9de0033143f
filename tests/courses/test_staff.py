from pipeweb.accounts.models import User
from pipeweb.courses.models import Role, Staff
from tests.accounts.visitors import make_account, new_browser
from tests.cast import client_for


def invite(course, by, role, *sections):
    posted = {"name": "Kim", "role": role, "sections": [section.pk for section in sections]}
    return client_for(by).post(f"/courses/{course.pk}/staff/", posted)


def post_url(cast, user):
    return f"/courses/{cast.course.pk}/staff/{user.posts.get(course=cast.course).pk}/"


def test_an_invited_ta_gets_only_the_ticked_sections(cast):
    assert "Tick at least one" in invite(cast.course, cast.instructor, "ta").text
    assert "valid choice" in invite(cast.course, cast.instructor, "ta", cast.outside_group.section).text
    make_account(new_browser(), invite(cast.course, cast.instructor, "ta", cast.section).context["url"], "kim")
    post = Staff.objects.get(user__username="kim")
    assert (post.role, list(post.sections.all()), post.user.can_create_courses) == ("ta", [cast.section], False)
    assert not cast.course.invitations.exists()


def test_an_account_that_accepts_only_ever_gains(cast):
    for user, role in ((cast.other_ta, "ta"), (cast.ta, "instructor"), (cast.ta, "ta")):
        client_for(user).post(invite(cast.course, cast.instructor, role, cast.section).context["url"], {"accept": ""})
    assert cast.other_ta.posts.get().sections.count() == 2
    assert (cast.ta.posts.get().role, User.objects.get(username="ta").can_create_courses) == ("instructor", True)


def test_an_invitation_can_be_taken_back(cast):
    Staff.objects.create(course=cast.course, user=cast.outsider, role=Role.INSTRUCTOR)
    withdrawn, left = (invite(cast.course, by, "instructor").context["url"] for by in (cast.instructor, cast.outsider))
    browser = client_for(cast.instructor)
    browser.post(f"/courses/{cast.course.pk}/withdraw/{cast.course.invitations.first().pk}/")
    browser.post(f"{post_url(cast, cast.outsider)}remove/")
    assert [new_browser().get(url).status_code for url in (withdrawn, left)] == [410, 410]
    assert client_for(cast.outsider).get(f"/courses/{cast.course.pk}/").status_code == 404


def test_the_last_instructor_can_neither_leave_nor_become_a_ta(cast):
    browser, url = client_for(cast.instructor), post_url(cast, cast.instructor)
    assert "only instructor" in browser.post(f"{url}remove/", follow=True).text
    assert "only instructor" in browser.post(url, {"role": "ta", "sections": [cast.section.pk]}).text
    browser.post(post_url(cast, cast.ta), {"role": "instructor"})
    browser.post(f"{url}remove/")
    assert [post.user for post in cast.course.staff.filter(role=Role.INSTRUCTOR)] == [cast.ta]


def test_an_instructor_cannot_reset_an_account_that_reaches_further(cast):
    browser, elsewhere = client_for(cast.instructor), cast.outside_group.section
    Staff.objects.create(course=cast.course, user=cast.outsider, role=Role.TA)
    assert browser.post(f"{post_url(cast, cast.outsider)}reset/").status_code == 403

    kept_for_later = browser.post(f"{post_url(cast, cast.ta)}reset/").context["url"]
    assert new_browser().get(kept_for_later).status_code == 200
    client_for(cast.ta).post(invite(elsewhere.course, cast.outsider, "ta", elsewhere).context["url"], {"accept": ""})
    assert new_browser().get(kept_for_later).status_code == 410
    assert browser.post(f"{post_url(cast, cast.ta)}reset/").status_code == 403


def test_an_instructor_cannot_reset_a_ta_who_runs_the_site(cast):
    User.objects.filter(pk=cast.ta.pk).update(runs_site=True)
    assert client_for(cast.instructor).post(f"{post_url(cast, cast.ta)}reset/").status_code == 403
