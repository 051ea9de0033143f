from django.urls import path

from pipeweb.review.models import Task
from pipeweb.students import api
from pipeweb.students.views import own, staff

urlpatterns = [
    path("student/", own.open_link, name="own-link"),
    path("me/", own.own_page, name="own-page"),
    path("me/labs/<int:pk>/prelab/", own.work_page, {"task": Task.PRELAB}, name="own-prelab"),
    path("me/labs/<int:pk>/run/", own.work_page, {"task": Task.OWN_RUN}, name="own-run"),
    path("me/labs/<int:pk>/simulated/", own.simulated_sheet, name="own-simulated-sheet"),
    path("me/labs/<int:pk>/handout/", own.handout, name="own-handout"),
    path("courses/<int:pk>/students/links/", staff.slips, name="student-links"),
    path("courses/<int:pk>/students/links.csv", staff.links_csv, name="student-links-csv"),
    path("courses/<int:pk>/students/<int:student_pk>/link/", staff.replace, name="student-link-replace"),
    path("labs/<int:pk>/students/", staff.student_list, name="lab-students"),
    path("labs/<int:pk>/students/<int:student_pk>/", staff.student_work, name="lab-student"),
    path("labs/<int:pk>/practice/simulated/", staff.practise_on_simulated_sheet, name="lab-practice-simulated"),
    path("api/v1/labs/<int:id>/students/", api.LabStudents.as_view(), name="api-lab-students"),
]
