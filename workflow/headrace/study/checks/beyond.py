"""Checks the keys that look beyond the horizon."""

from headrace.files.findings import Findings
from headrace.study.reading.document import Document
from headrace.study.schema.settings import Settings


def check_extension(settings: Settings, document: Document, findings: Findings) -> None:
    if settings.horizon.extension_years == "forever" and not settings.discount_rate:
        findings.error(
            document.where("horizon", "extension_years"),
            "`forever` has no finite cost at a discount_rate of 0. Give a number of years, or a higher rate.",
        )
