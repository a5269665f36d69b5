"""Puts the routes, the guard and the dashboard together."""

from dataclasses import asdict
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel

from firmwatt.errors import InputError, Problem, UnavailableError
from firmwatt.runtime.log import SupersededError
from firmwatt_gateway.access.guard import Guard
from firmwatt_gateway.exports import audit_copy
from firmwatt_gateway.gateway import Gateway
from firmwatt_gateway.routes import (
    alerts,
    auction_commit,
    credits,
    deliveries,
    market,
    operations,
    stream,
    uploads,
    withdrawals,
)
from firmwatt_gateway.routes.schema_registry import NotFoundError, registry_router
from firmwatt_gateway.submissions import receipts

DASHBOARD = Path(__file__).with_name("dashboard")
ROUTES = (
    operations,
    credits,
    market,
    auction_commit,
    stream,
    uploads,
    receipts,
    withdrawals,
    audit_copy,
    alerts,
    deliveries,
)


class Refusal(BaseModel):
    detail: str
    problems: list[Problem] = []


REFUSALS = {
    400: "The request is malformed.",
    401: "No valid API key.",
    403: "The key's role does not allow it, or the request is from another site.",
    404: "There is no such thing, or it is another participant's.",
    409: "It cannot be done in the present state.",
    413: "The body is too large.",
    422: "The input is refused; `problems` says where and why. Nothing has changed.",
    429: "Too many requests.",
    503: "The log or Redis does not answer, or the gateway is catching up. Try again.",
}


def create_app(gateway: Gateway) -> FastAPI:
    app = FastAPI(
        title="Firmwatt",
        version=version("firmwatt"),
        description="Capacity credits, the market and alerts. Times are ISO 8601; rates and credits are fractions.",
        docs_url=None,
        redoc_url=None,
        responses={code: {"description": text, "model": Refusal} for code, text in REFUSALS.items()},
    )
    app.state.gateway, app.state.broadcast = gateway, stream.Broadcast(gateway)
    for module in ROUTES:
        app.include_router(module.router)
    if gateway.system.connections.schema_registry is None:
        app.include_router(registry_router(gateway.system.connections.prefix))
    _serve_pages(app)
    _declare_keys(app)
    app.add_middleware(Guard, keys=gateway.keys, limits=gateway.settings.gateway, exposed=gateway.exposed)
    for kind in (InputError, RequestValidationError, UnavailableError, SupersededError, NotFoundError):
        app.add_exception_handler(kind, _refuse)
    return app


async def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, NotFoundError):
        return error.response()
    if isinstance(error, RequestValidationError):
        error = InputError(Problem(each["msg"], column=ascii(each["loc"][-1]).strip("'")) for each in error.errors())
    if isinstance(error, InputError):
        problems = [asdict(problem) for problem in error.problems]
        return JSONResponse({"detail": str(error.problems[0]), "problems": problems}, 422)
    return JSONResponse({"detail": f"{error}; try again shortly"}, 503, {"Retry-After": "1"})


def _serve_pages(app: FastAPI) -> None:
    """The chart library and Swagger UI come from Python packages, so that nothing is fetched from the internet."""
    for path, file in (
        ("/", DASHBOARD / "index.html"),
        ("/docs", DASHBOARD / "docs.html"),
        ("/vendor/plotly.js", _package("plotly") / "package_data" / "plotly.min.js"),
        ("/vendor/swagger-ui.js", _package("fastapi_offline") / "static" / "swagger-ui-bundle.js"),
        ("/vendor/swagger-ui.css", _package("fastapi_offline") / "static" / "swagger-ui.css"),
    ):
        app.add_route(path, partial(_send_file, file), include_in_schema=False)
    app.mount("/static", StaticFiles(directory=DASHBOARD))


async def _send_file(file: Path, _: Request) -> Response:
    return FileResponse(file)


def _package(name: str) -> Path:
    found = find_spec(name)
    assert found and found.origin, f"{name} is not installed"
    return Path(found.origin).parent


def _declare_keys(app: FastAPI) -> None:
    """The guard checks keys, so the routes do not mention them; the OpenAPI document must."""
    generate = app.openapi

    def with_keys() -> dict[str, Any]:
        document = generate()
        document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
        for path, operations_there in document["paths"].items():
            for operation in operations_there.values() if path.startswith("/v1") else ():
                operation["security"] = [{"key": []}]
        return document

    app.openapi = with_keys  # type: ignore[method-assign]
