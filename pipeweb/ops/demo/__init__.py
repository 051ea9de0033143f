"""The simulated class that `pipeweb demo` serves."""
