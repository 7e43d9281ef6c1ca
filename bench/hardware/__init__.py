"""Check and time a real GPU: `python -m bench.hardware --output FOLDER [PART ...]`."""
