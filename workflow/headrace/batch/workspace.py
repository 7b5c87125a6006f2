"""The one name that a workspace's Snakefile imports. It must stay here."""

from headrace.app.workspace import WORKFLOW

__all__ = ["WORKFLOW"]
