"""A parts table as an ERP exports it: its columns, their units, and its rows as parts."""
