"""Writing: a `Result` as a certificate, a workbook and a table."""
