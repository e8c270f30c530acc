"""Site studies: from a substation's assets and load to a business case with a date."""
