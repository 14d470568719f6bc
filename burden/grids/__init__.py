"""Running a grid of scenarios: its tasks, on threads or Dask, and resuming."""
