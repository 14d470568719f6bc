"""One writer for each form of a report: the page, the Word file and the workbook."""
