"""Result files, from a solved study."""
