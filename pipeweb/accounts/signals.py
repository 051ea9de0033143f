from django.dispatch import Signal

# Sent with `link` and `user`, in the transaction that uses the link up.
invitation_accepted = Signal()
