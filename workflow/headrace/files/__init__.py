"""Bytes to grids of cells and to YAML trees, within size limits. It knows no power systems."""
