"""Reading a file into {cell key: text}, in steps.

`decoding` turns bytes into grids of text. `tables` finds the tables in a grid, with `words` for what a header means.
`runs` makes runs of their rows, and asks for what the analysis still needs. `placing` puts the runs on a rig's sheet.
"""
