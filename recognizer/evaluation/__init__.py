"""Metrics, protocols, tables, plots and reports."""
