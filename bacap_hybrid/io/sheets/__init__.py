"""Spreadsheets: call lists, histories and plans, as CSV or XLSX."""
