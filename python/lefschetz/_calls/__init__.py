"""What every call shares: options, broadcasting, Dask, progress and warnings."""
