"""From a grid to tables whose columns have a role and a unit."""
