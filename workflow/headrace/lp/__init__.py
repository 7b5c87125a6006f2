"""One LP, solved fast. It knows no plans and no cuts."""
