"""The product's settings, with the yardstick's route added."""

from pipeweb.settings import *  # noqa: F403

ROOT_URLCONF = "benchmarks.urls"
