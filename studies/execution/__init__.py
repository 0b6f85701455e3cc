"""Running searches and measurements within a budget, on threads, processes or Dask."""
