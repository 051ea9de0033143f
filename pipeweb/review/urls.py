from django.urls import path

from pipeweb.review.api import views as api
from pipeweb.review.views import (
    actions,
    board,
    deductions,
    due_dates,
    erasing,
    export,
    files,
    grades,
    queue,
    review,
    rubric,
    submit,
)

_ON_BOARD = {"on_board": True}

urlpatterns = [
    path("labs/<int:pk>/board/", board.board, name="lab-board"),
    path("labs/<int:pk>/submissions/", queue.submissions, name="lab-queue"),
    path("labs/<int:pk>/submissions/due/", due_dates.edit_due_dates, name="lab-due-dates"),
    path("labs/<int:pk>/rubric/", rubric.edit_rubric, name="lab-rubric"),
    path("labs/<int:pk>/deductions/", deductions.deduction_list, name="lab-deductions"),
    path("labs/<int:pk>/deductions/<int:deduction_id>/", deductions.edit_deduction, name="lab-deduction"),
    path("labs/<int:pk>/grades/", grades.grade_list, name="lab-grades"),
    path("labs/<int:pk>/grades/release/", grades.release, name="lab-grades-release"),
    path("labs/<int:pk>/grades/csv/", export.grades_csv, name="lab-grades-csv"),
    path("labs/<int:pk>/grades/gradebook/", export.gradebook, name="lab-gradebook"),
    path("labs/<int:pk>/grades/students/<int:student_id>/", grades.adjust, name="lab-grade-adjust"),
    path("labs/<int:pk>/grades/students/<int:student_id>/absence/", grades.arrange_absence, name="lab-absence"),
    path("labs/<int:pk>/grades/zeros/", grades.give_zeros, name="lab-zeros"),
    path("labs/<int:pk>/grades/accept/", grades.accept_sums, name="lab-grades-accept"),
    path("sheets/<int:pk>/extension/", due_dates.edit_extension, name="sheet-extension"),
    path("sheets/<int:pk>/sign-off/", actions.sign, _ON_BOARD, name="sheet-sign-off"),
    path("sheets/<int:pk>/dismiss-tablets/", actions.dismiss_tablets, _ON_BOARD, name="sheet-dismiss-tablets"),
    path("sheets/<int:pk>/submit/", submit.submit_page, name="sheet-submit"),
    path("sheets/<int:pk>/submit/draft/", submit.draft_text, name="sheet-draft"),
    path("sheets/<int:pk>/submit/preview/", submit.preview_text, name="sheet-draft-preview"),
    path("sheets/<int:pk>/review/", review.review_page, name="sheet-review"),
    path("sheets/<int:pk>/review/edits/", actions.decide_edits, name="sheet-held-edits"),
    path("sheets/<int:pk>/review/members/", actions.correct_members, name="sheet-members"),
    path("sheets/<int:pk>/review/delete-comment/", actions.delete_comment, name="sheet-comment-delete"),
    path("courses/<int:pk>/students/erase/", erasing.erase_students, name="roster-erase"),
    path("courses/<int:pk>/students/<int:student_pk>/erase/", erasing.erase_students, name="student-erase"),
    path("attachments/<int:pk>/", files.download, name="attachment"),
    path("attachments/<int:pk>/delete/", files.delete, name="attachment-delete"),
    path("attachments/<int:pk>/preview/", files.preview, name="attachment-preview"),
    path("api/v1/labs/<int:id>/submissions/", api.SubmissionList.as_view(), name="api-lab-submissions"),
    path("api/v1/labs/<int:id>/grades/", api.LabGrades.as_view(), name="api-lab-grades"),
    path("api/v1/submissions/<int:id>/", api.SubmissionDetail.as_view(), name="api-submission"),
]
