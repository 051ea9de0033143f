"""Tables of readings, in and out.

Reading goes one way: `decode` (bytes to grids), `layout` (grids to tables of records), `gather` and `combine` (records
to one draft a run), `build` (drafts to a Sheet) and `placing` (a Sheet to a lab's cells). `reader` is the way in.
"""
