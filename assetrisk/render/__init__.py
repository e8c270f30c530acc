"""Pages, charts and workbooks. Each is static and self-contained."""
