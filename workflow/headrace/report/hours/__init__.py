"""The part of a report that follows the hours in their order."""
