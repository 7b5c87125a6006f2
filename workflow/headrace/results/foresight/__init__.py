"""The results that only a study without foresight has."""
