"""Discounting, annuities, disbursements and reference costs. No solver is involved."""
