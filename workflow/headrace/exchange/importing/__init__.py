"""Another program's model, as a study. A reader gives an `ImportedStudy`, and `writer` writes it."""
