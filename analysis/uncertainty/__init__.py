"""How far each result can be trusted, and which measurement limits it. docs/method.md gives the model."""
