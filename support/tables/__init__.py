"""Tables as people save them."""

from .reading import parse_table, read_table
from .table import Table, column_name
from .writing import csv_text, write_table

__all__ = ["Table", "column_name", "csv_text", "parse_table", "read_table", "write_table"]
