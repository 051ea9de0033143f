"""The engineering behind Pipeweb: frozen SI dataclasses in, frozen dataclasses out, problems as data."""
