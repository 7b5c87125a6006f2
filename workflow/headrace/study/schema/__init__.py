"""What a study may say: its keys, and the contract of each table."""
