"""The formats of results: tables, CSV, LaTeX, pandas, xarray and the paragraph on the method."""
