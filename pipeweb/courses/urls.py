from django.urls import path

from pipeweb.courses.views import cards, course, home, roster_import, sections, staff, students

urlpatterns = [
    path("", home.home, name="home"),
    path("join/", home.join, name="join"),
    path("join/<str:code>/", home.join, name="join-link"),
    path("courses/new/", course.new_course, name="course-new"),
    path("courses/<int:pk>/", course.course_page, name="course"),
    path("courses/<int:pk>/settings/", course.course_settings, name="course-settings"),
    path("courses/<int:pk>/settings/copy/", course.copy_course, name="course-copy"),
    path("courses/<int:pk>/settings/archive/", course.archive_course, name="course-archive"),
    path("courses/<int:pk>/settings/delete/", course.delete_course, name="course-delete"),
    path("courses/<int:pk>/sections/new/", sections.add_sections, name="sections-new"),
    path("courses/<int:pk>/cards/", cards.course_cards, name="course-cards"),
    path("courses/<int:pk>/staff/", staff.staff_page, name="course-staff"),
    path("courses/<int:pk>/staff/<int:post_pk>/", staff.post_page, name="course-post"),
    path("courses/<int:pk>/staff/<int:post_pk>/remove/", staff.remove_post, name="course-post-remove"),
    path("courses/<int:pk>/staff/<int:post_pk>/reset/", staff.make_reset_link, name="course-post-reset"),
    path("courses/<int:pk>/withdraw/<int:invitation_pk>/", staff.withdraw_invitation, name="course-withdraw"),
    path("courses/<int:pk>/students/", students.roster, name="roster"),
    path("courses/<int:pk>/students/import/", roster_import.import_roster, name="roster-import"),
    path("courses/<int:pk>/students/new/", students.student_page, name="student-new"),
    path("courses/<int:pk>/students/<int:student_pk>/", students.student_page, name="student"),
    path("sections/<int:pk>/students/", students.place_students, name="section-students"),
    path("sections/<int:pk>/", sections.section_page, name="section"),
    path("sections/<int:pk>/cards/", cards.section_cards, name="section-cards"),
    path("sections/<int:pk>/delete/", sections.delete_section, name="section-delete"),
    path("groups/<int:pk>/", sections.group_page, name="group"),
    path("groups/<int:pk>/card/", cards.group_card, name="group-card"),
    path("groups/<int:pk>/code/", sections.replace_code, name="group-code"),
    path("groups/<int:pk>/delete/", sections.delete_group, name="group-delete"),
]
