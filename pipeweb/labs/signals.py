from django.dispatch import Signal

# Sent with the labs `old` and `new`, inside the transaction that copies their course.
lab_copied = Signal()
