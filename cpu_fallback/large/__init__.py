"""The steps that `dpa-plus` adds for large factories."""
