"""Puts a study through a solution method, and says what happened in the planner's terms."""
