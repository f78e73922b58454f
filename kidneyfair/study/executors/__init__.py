"""Where calls run: local processes, or a Dask cluster that the user names."""
