"""Tables for pages, the workbook and the terminal."""
