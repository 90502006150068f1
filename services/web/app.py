"""The web application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from callout.installation import Installation
from callout.telephony.carrier import connect
from services.accounts.provider import Provider
from services.web import api, api_command, api_reports, api_staffing, monitoring, webhooks
from services.web.compression import Compression
from services.web.failures import handle_errors
from services.web.headers import SafetyHeaders
from services.web.limits import SizeLimit
from services.web.pages import ROUTERS
from services.web.pages.feed import Feed
from services.web.schema_names import keep_published_names
from services.web.superseded import StopIfSuperseded


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    installation: Installation = app.state.installation
    app.state.feed, app.state.carriers = Feed(installation), connect(installation.settings)
    yield
    for carrier in app.state.carriers:
        await carrier.close()


def create_app(installation: Installation) -> FastAPI:
    # FastAPI's own documentation pages load scripts from outside, so only /openapi.json is served.
    app = FastAPI(
        title="Callout",
        version=version("callout"),
        lifespan=_lifespan,
        separate_input_output_schemas=False,
        docs_url=None,
        redoc_url=None,
    )
    app.state.installation, app.state.provider = installation, Provider(installation)
    # The address of a page to show beside every other. The demo puts its simulated phone there.
    app.state.beside = None
    # Other users whom a visitor can become, as labels and addresses. Only the demo has any.
    app.state.roles = ()
    app.add_middleware(StopIfSuperseded)
    app.add_middleware(SizeLimit)
    app.add_middleware(SafetyHeaders)
    app.add_middleware(Compression)
    handle_errors(app)
    app.include_router(webhooks.router)
    app.include_router(monitoring.router)
    app.include_router(api.router)
    app.include_router(api_staffing.router)
    app.include_router(api_reports.router)
    app.include_router(api_command.router)
    for router in ROUTERS:
        app.include_router(router, include_in_schema=False)
    app.mount("/static", StaticFiles(packages=[("services.web", "static")]))
    keep_published_names(app)
    return app
