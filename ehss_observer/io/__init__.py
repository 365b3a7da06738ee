"""Logs and topics in, as checked samples; samples and estimates out."""
