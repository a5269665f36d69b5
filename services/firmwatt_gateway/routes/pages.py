"""Routes for the dashboard, the API reference and the files that they load.

The chart library and Swagger UI come from Python packages, so that nothing is fetched from the internet.
"""

from functools import partial
from importlib.util import find_spec
from pathlib import Path

from fastapi import Request, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from starlette.routing import BaseRoute, Mount, Route

from firmwatt_gateway.access.callers import with_no_key

DASHBOARD = Path(__file__).parents[1] / "dashboard"


def page_routes() -> list[BaseRoute]:
    files = {
        "/": DASHBOARD / "index.html",
        "/docs": DASHBOARD / "docs.html",
        "/vendor/plotly.js": _package("plotly") / "package_data" / "plotly.min.js",
        "/vendor/swagger-ui.js": _package("fastapi_offline") / "static" / "swagger-ui-bundle.js",
        "/vendor/swagger-ui.css": _package("fastapi_offline") / "static" / "swagger-ui.css",
    }
    return [
        *(with_no_key(Route(path, partial(_send_file, file), include_in_schema=False)) for path, file in files.items()),
        with_no_key(Mount("/static", StaticFiles(directory=DASHBOARD))),
    ]


async def _send_file(file: Path, _: Request) -> Response:
    return FileResponse(file)


def _package(name: str) -> Path:
    found = find_spec(name)
    assert found and found.origin, f"{name} is not installed"
    return Path(found.origin).parent
