"""A whole class on one rig: pooled results, faults of the rig, and sheets that match. docs/class.md explains them."""
