from pipeweb.review.models.deadlines import *
from pipeweb.review.models.grading import *
from pipeweb.review.models.own_work import *
from pipeweb.review.models.work import *
