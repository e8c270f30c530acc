"""Each kind of workbook, as sheets of the values that a person would see in it."""
