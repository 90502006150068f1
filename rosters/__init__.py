"""Reading agencies' roster files, squad plans and the sample agency."""
