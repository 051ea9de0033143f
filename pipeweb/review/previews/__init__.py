"""Attachments as pictures and plain text, so that staff can read them and nothing in them can run.

A student's file is opened only by `worker.py`, in a process of its own that is stopped if it takes too long.
"""

import logging
import os
import subprocess
import sys
import threading
from pathlib import Path

import msgspec

from pipeweb.review.previews.worker import Preview

logger = logging.getLogger(__name__)

SECONDS_ALLOWED = 20
_WORKER = Path(__file__).with_name("worker.py")
# Each preview holds one of the server's threads, and the tablets' saves need the others.
_SLOTS = threading.BoundedSemaphore(2)


def preview(name: str, data: bytes, first_page: int = 0) -> Preview | None:
    """None while other previews are being made. Nothing is stored, so deleting the file leaves no copy of it."""
    if not _SLOTS.acquire(blocking=False):
        return None
    command = [sys.executable, "-P", str(_WORKER), Path(name).suffix.lower(), str(first_page)]
    lost = f"Only the first {first_page} pages are shown" if first_page else "Nothing is shown"
    # Each of numpy's threads would take a share of the worker's limit on memory.
    env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    try:
        done = subprocess.run(command, input=data, env=env, capture_output=True, timeout=SECONDS_ALLOWED, check=True)
        return msgspec.json.decode(done.stdout, type=Preview)
    except subprocess.TimeoutExpired:
        return Preview(note=f"{lost}: this file takes too long to draw.")
    except (subprocess.CalledProcessError, msgspec.DecodeError, OSError) as error:
        logger.warning("No preview of an attachment: %s %r", error, getattr(error, "stderr", b"")[-300:])
        return Preview(note=f"{lost}: this file is damaged, or too large to draw.")
    finally:
        _SLOTS.release()
