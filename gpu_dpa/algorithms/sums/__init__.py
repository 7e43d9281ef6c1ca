"""What `dpa-plus` does where the objective is a sum over the jobs, or where dates are missed."""
