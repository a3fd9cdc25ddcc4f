"""From a folder or a workbook to an instance."""
