"""Reorder each factory's sequence at fixed speeds: by beam search, or by exchanging segments."""
