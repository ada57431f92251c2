"""The HTML page, its template and its provenance."""
