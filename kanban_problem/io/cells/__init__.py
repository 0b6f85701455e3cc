"""What a cell or a header says: numbers, dates, clock readings, units and names."""
