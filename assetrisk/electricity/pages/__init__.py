"""An electricity run's pages and workbook."""
