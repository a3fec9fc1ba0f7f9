"""What outlives a rerun: the workspace, cached results, jobs and links."""
