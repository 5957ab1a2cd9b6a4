"""Minutes per day in a cohort's recordings, under each cut-point set and at each wear site."""
