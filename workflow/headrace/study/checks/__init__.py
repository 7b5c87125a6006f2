"""What must hold between a study's tables and keys."""
