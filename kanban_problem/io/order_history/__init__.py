"""An order history: its columns, its dates, the days that it covers, and its rows as orders."""
