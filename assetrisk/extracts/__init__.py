"""Files and databases in, tables of text out."""
