"""A report is sections of text, figures and tables, written as one self-contained HTML file."""

from experiments.report.document import Picture, Section, Table, write_metrics, write_report

__all__ = ["Picture", "Section", "Table", "write_metrics", "write_report"]
