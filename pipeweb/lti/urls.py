from django.urls import path

from pipeweb.lti import launches
from pipeweb.lti.views import course, grades, launch, picking, platforms, student, window

urlpatterns = [
    path("lti/login/", launches.login, name="lti-login"),
    path("lti/launch/", launch.launch, name="lti-launch"),
    path("lti/jwks/", launch.jwks, name="lti-jwks"),
    path("lti/open/", launch.open_window, name="lti-open"),
    path("lti/launches/<int:pk>/", window.proceed, name="lti-proceed"),
    path("lti/pick/", picking.pick, name="lti-pick"),
    path("lti/join/", student.join, name="lti-join"),
    path("site/lms/", platforms.platform_list, name="lti-platforms"),
    path("site/lms/<int:pk>/", platforms.edit_platform, name="lti-platform"),
    path("courses/<int:pk>/lms/", course.links_page, name="course-lms"),
    path("courses/<int:pk>/lms/<int:link_pk>/roster/", course.sync_roster, name="course-lms-roster"),
    path("courses/<int:pk>/lms/<int:link_pk>/unlink/", course.unlink, name="course-lms-unlink"),
    path("labs/<int:pk>/grades/lms/", grades.sent_grades, name="lab-lms-grades"),
    path("account/lms/", platforms.disconnect, name="account-lms"),
]
