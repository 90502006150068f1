"""The yearly analysis, and following up improvements."""

from typing import Literal

from fastapi import APIRouter, Response

from callout.store.rows.reports import OpenImprovementRow
from services.reports import writing
from services.reports.analysis import open_improvements, yearly_analysis
from services.reports.pdf import as_pdf
from services.web.context import Id, Number
from services.web.downloads import download
from services.web.pages.document_view import view_of
from services.web.pages.page import SignedIn
from services.web.pages.paging import html_bytes, paged

router = APIRouter()
_ALL_IMPROVEMENTS, _FORM_MARKUP = 25_000, 700


def _size(improvement: OpenImprovementRow) -> int:
    return _FORM_MARKUP + html_bytes(improvement.action, improvement.action, improvement.owner)


@router.get("/analysis")
def analysis(
    page: SignedIn,
    year: int | None = None,
    form: Literal["page", "pdf"] = "page",
    table: Number = None,
) -> Response:
    year = year or page.installation.local(page.installation.clock()).year
    document = yearly_analysis(page.installation, page.actor, year)
    if form == "pdf":
        return download(f"analysis-{year}.pdf", as_pdf(document))
    waiting = paged(open_improvements(page.installation, page.actor), page["start"], _ALL_IMPROVEMENTS, _size)
    return page.show("reports/analysis.html", view=view_of(document, table, page["start"]), year=year, waiting=waiting)


@router.post("/improvements/{improvement_id}/done")
def finish_improvement(page: SignedIn, improvement_id: Id) -> Response:
    writing.finish_improvement(page.installation, page.actor, improvement_id)
    return page.back("Marked as done.")
