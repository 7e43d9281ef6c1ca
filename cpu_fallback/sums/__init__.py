"""The steps with which `dpa-plus` lowers a weighted sum over the jobs."""
