"""The one reader of users' tables, as text or .xlsx, however they were saved."""

from riverecho.tables.columns import Column
from riverecho.tables.gauges import read_gauge
from riverecho.tables.options import TableOptions
from riverecho.tables.reading import read_table
from riverecho.tables.table import Table

__all__ = ["Column", "Table", "TableOptions", "read_gauge", "read_table"]
