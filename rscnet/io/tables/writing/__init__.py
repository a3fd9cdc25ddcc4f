"""From an instance or a solution to a folder or a workbook."""
