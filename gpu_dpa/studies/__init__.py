"""Many runs, and their comparison: `plan` -> `runners` -> `store` -> `comparison` -> `report`."""
