"""Routings and bills of materials, as an ERP system exports them."""
