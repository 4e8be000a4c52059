"""Routes that need no seat: the list of scenarios, and the explorer."""

from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from experiments.lab.basics import limits
from experiments.lab.basics.refusal import Refusal
from experiments.lab.screens.explorer import RunForm, explore
from experiments.lab.teaching.catalog import Entry
from experiments.lab.teaching.openness import open_to_visitors
from experiments.lab.web.requests import classroom_of, is_instructor, read


async def scenarios(request: Request) -> Response:
    entries = _offered(request)
    first = classroom_of(request).catalog.first
    return JSONResponse(
        {
            "first": first if first in entries else next(iter(entries), None),
            "scenarios": [entry.summary for entry in entries.values()],
            "upload_bytes": limits.UPLOAD_BYTES,
        }
    )


async def run(request: Request) -> Response:
    form = await read(request, RunForm)
    if (entry := _offered(request).get(form.scenario)) is None:
        raise Refusal(
            404, "That scenario is not available. The instructor chooses what students may explore."
        )
    return JSONResponse(await classroom_of(request).explorer_worker.run(explore, entry.market, form))


def _offered(request: Request) -> dict[str, Entry]:
    classroom = classroom_of(request)
    if is_instructor(request):
        return classroom.catalog.entries
    is_forwarded = request.app.state.public_url or any(
        name in request.headers for name in ("x-forwarded-for", "forwarded")
    )
    is_local = not is_forwarded and request.client is not None and request.client.host in ("127.0.0.1", "::1")
    return open_to_visitors(classroom.catalog, classroom.headers(), is_local)


ROUTES = [Route("/api/scenarios", scenarios), Route("/api/explore", run, methods=["POST"])]
