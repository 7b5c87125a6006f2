"""The reference page and the editors' JSON schema, generated from the schema."""
