"""One run of `dpa-plus` as several islands, wherever they are. docs/islands.md has the method."""
