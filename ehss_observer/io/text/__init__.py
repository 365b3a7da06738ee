"""Logs that are text: a logger's table, a historian's export, a PLC's trace."""
