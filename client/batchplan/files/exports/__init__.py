"""A plan for others: a report workbook, planned orders and a B2MML schedule."""
