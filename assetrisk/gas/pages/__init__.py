"""A gas network's pages and workbook."""
