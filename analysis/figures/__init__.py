"""Plotly figures as plain dictionaries, which take microseconds to build where graph objects take milliseconds."""
