"""Least-cost expansion planning for hydro-thermal power systems."""
