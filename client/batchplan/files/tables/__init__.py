"""A problem, or the runs of a plan, as tables: the sheets of a workbook or CSV files."""
