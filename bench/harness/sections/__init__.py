"""Each section measures one batch of jobs and returns its report."""
