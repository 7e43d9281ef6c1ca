"""The steps of the beam search in `dpa-plus`."""
