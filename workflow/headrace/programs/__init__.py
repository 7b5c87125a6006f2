"""The models as plain matrices. This is all that the solution methods know of a power system."""
