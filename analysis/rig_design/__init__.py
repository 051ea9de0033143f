"""An instructor's own rig: its description as text, its checks, its file, and what may change once it is in use."""
