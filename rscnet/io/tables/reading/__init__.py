"""From a folder or a workbook to an instance. Start at `assembly`, which calls the rest."""
