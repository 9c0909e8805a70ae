"""The HTTP port's application: probes and metrics, the JSON gateway and the console."""

from collections.abc import Callable

from prometheus_client import CollectorRegistry
from starlette.applications import Starlette
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from batchplan.errors import UnauthenticatedError
from batchplan.status import to_status
from batchplan_server.rpc.calls import Calls
from batchplan_server.web import console, probes

CERTIFIED = "certified"  # in a request's state: its connection showed a trusted certificate


def build_app(calls: Calls, registry: CollectorRegistry, ready: Callable[[], bool]) -> ASGIApp:
    open_routes = probes.routes(registry, ready)
    app = Starlette(routes=[*open_routes, *console.routes()])
    if calls.settings.tls_client_ca:
        return _for_certified_callers(app, {route.path for route in open_routes})
    return app


def _for_certified_callers(app: ASGIApp, open_paths: set[str]) -> ASGIApp:
    status = to_status(UnauthenticatedError("this server needs a client certificate"))
    refusal = JSONResponse({"code": status.code, "message": status.message}, 401)

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        allowed = scope["path"] in open_paths or scope["state"].get(CERTIFIED)
        await (app if allowed else refusal)(scope, receive, send)

    return guarded
