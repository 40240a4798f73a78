"""The review's routes. Pages and scripts come from memory: no path is ever looked up on disk."""

import json
import threading
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from pydantic import BaseModel, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route

from heatprobe._report.addresses import FRONT
from heatprobe._report.pages import assets, package_files, templates
from heatprobe.flows._review.campaign_file import Conflict
from heatprobe.flows._review.views import Answer, Changes, Marking, Refused, Versioned, Views
from heatprobe.reducers._core.errors import HeatprobeError

_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css"}
_KEEP = {"cache-control": "private, max-age=86400"}  # the token in the path is new for each review


class Routes:
    """``GET`` gives a page, and ``POST`` to a page with ``?do=ACTION`` acts on its measurement."""

    def __init__(self, views: Views) -> None:
        self._views, self._turn = views, threading.Lock()
        self._assets = assets() | package_files(__package__, "static")
        self._actions: dict[str, tuple[type[BaseModel], Callable[[str, Any], Answer]]] = {
            "try": (Changes, views.trial),
            "save": (Changes, views.save),
            "mark": (Marking, views.mark),
            "undo": (Versioned, views.undo),
        }

    def app(self) -> Starlette:
        """The application, which `Guard` must stand in front of."""
        path = "/{token}/{address:path}"
        return Starlette(routes=[Route(path, self._get), Route(path, self._post, methods=["POST"])])

    def _get(self, request: Request) -> Response:
        address = request.path_params["address"] or FRONT
        if address in self._assets:
            kind = _MEDIA_TYPES[PurePosixPath(address).suffix]
            return Response(self._assets[address], headers=_KEEP, media_type=kind)
        try:
            with self._turn:
                html = self._views.page(address)
        except HeatprobeError as error:
            trouble = templates(__package__).get_template("trouble.html")
            html = trouble.render(root="../" * address.count("/"), message=str(error))
        if html is None:
            return PlainTextResponse("The review has no such page.", 404)
        return HTMLResponse(html.encode(errors="replace"))

    async def _post(self, request: Request) -> Response:
        try:
            model, action = self._actions[request.query_params["do"]]
            asked = model.model_validate_json(await request.body())
        except (KeyError, ValidationError):
            return PlainTextResponse("The review does not understand this request.", 400)
        address = request.path_params["address"] or FRONT
        answer = await run_in_threadpool(self._answer, action, address, asked)
        return Response(json.dumps(answer), media_type="application/json")  # ASCII, for any name

    def _answer(self, action: Callable[[str, Any], Answer], address: str, asked: Any) -> Answer:
        """A refusal is an ordinary answer, which the page explains."""
        try:
            with self._turn:
                return action(address, asked)
        except Refused as refusal:
            return {"refused": True, "reasons": refusal.reasons}
        except HeatprobeError as error:
            stale = isinstance(error, Conflict)
            return {"refused": True, "reasons": {"": str(error)}, "conflict": stale}
