"""The steps behind `Engine`, which work on dense populations."""
