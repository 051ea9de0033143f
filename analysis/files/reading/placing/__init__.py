"""From runs to the cells of a rig's sheet."""
