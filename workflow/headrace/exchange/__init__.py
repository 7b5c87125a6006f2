"""A study's system as a PyPSA network."""
