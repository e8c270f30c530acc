"""Published plans, for any method: their pages, their comparison, and why a job is or is not in one."""
