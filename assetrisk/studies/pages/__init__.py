"""A site study's report and workbook, and a portfolio's."""
