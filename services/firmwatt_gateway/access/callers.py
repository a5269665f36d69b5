"""Lets each route declare who may call it, and refuses to build an app in which a route does not.

A route lists exactly one of `NO_KEY`, `ANY_KEY` and `allow(role, ...)` in its decorator:

    @router.post("/v1/rebuild", dependencies=[allow("operator")])

This decides only who may call the route. Which rows a caller then sees or may change is decided by the other modules
of this package.
"""

from dataclasses import dataclass
from typing import Any

from fastapi import FastAPI, HTTPException, Request, params, routing
from starlette.routing import BaseRoute

from firmwatt.reports.bodies import Role
from firmwatt_gateway.access.guard import KEYED_PREFIX


@dataclass(frozen=True, eq=False)
class Callers:
    """Who may call a route. The guard checks the key before routing; this dependency checks the key's role."""

    needs_key: bool
    roles: tuple[Role, ...] | None  # None admits every role

    async def __call__(self, request: Request) -> None:
        if self.roles is not None and (role := request.scope["caller"].role) not in self.roles:
            raise HTTPException(403, f"a key with the role {role} may not do this")


NO_KEY = params.Depends(Callers(needs_key=False, roles=None))
ANY_KEY = params.Depends(Callers(needs_key=True, roles=None))


def allow(*roles: Role) -> params.Depends:
    """Declares that only keys with these roles may call a route. Any other key gets a 403."""
    return params.Depends(Callers(needs_key=True, roles=roles))


def with_no_key(route: BaseRoute) -> BaseRoute:
    """Declares `NO_KEY` on a plain Starlette route or mount, which has no `dependencies` argument, and returns it."""
    vars(route)["dependencies"] = [NO_KEY]
    return route


def declared_callers(app: FastAPI) -> dict[tuple[str, str], Callers]:
    """Returns who may call each (method, path), in the order in which routes match. A mount's method is "*".

    Raises TypeError if a route does not declare its callers exactly once, or if the guard, which asks for a key by
    the path's prefix, would not do what the route declares.
    """
    flatten: Any = getattr(routing, "iter_route_contexts", iter)  # older FastAPI keeps `app.routes` flat
    table: dict[tuple[str, str], Callers] = {}
    for route in flatten(app.routes):
        methods = sorted(getattr(route, "methods", None) or ["*"])
        name = f"{', '.join(methods)} {route.path}"
        found = [each.dependency for each in getattr(route, "dependencies", ()) if isinstance(each.dependency, Callers)]
        if len(found) != 1:
            raise TypeError(f"{name} must say who may call it: give it one of NO_KEY, ANY_KEY and allow(role, ...)")
        if found[0].needs_key != route.path.startswith(KEYED_PREFIX):
            raise TypeError(f"{name} must be NO_KEY if, and only if, its path does not start with {KEYED_PREFIX}")
        table |= {(method, route.path): found[0] for method in methods}
    return table
