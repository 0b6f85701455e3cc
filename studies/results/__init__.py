"""What studies return and store: frozen records that are their own JSON format."""
