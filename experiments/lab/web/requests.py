"""Reading a request: who sent it, and what it holds."""

import asyncio
import secrets
from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import Base64Bytes, Field, ValidationError
from starlette.requests import ClientDisconnect, Request

from equilibrium import InputError
from equilibrium.toolkit import number
from experiments.lab.addresses import Address, own_url, room_addresses
from experiments.lab.basics import limits
from experiments.lab.basics.refusal import Refusal
from experiments.lab.basics.settings import Form
from experiments.lab.classroom import Classroom
from experiments.lab.game.game import Game

AnyForm = TypeVar("AnyForm", bound=Form)
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_OUT_OF_RANGE = {
    "le": "too large. The maximum is",
    "ge": "too small. The minimum is",
    "gt": "too small. It must be more than",
}


class File(Form):
    name: Annotated[str, Field(max_length=255)]
    content: Base64Bytes


class UploadForm(Form):
    files: Annotated[list[File], Field(min_length=1, max_length=10)]


def classroom_of(request: Request) -> Classroom:
    return request.app.state.classroom


def game_of(request: Request) -> Game:
    return classroom_of(request).game(request.path_params["code"])


def bearer(request: Request) -> str:
    """Secrets travel in a header, which no other site can make a browser send and no address bar shows."""
    return request.headers.get("authorization", "").removeprefix("Bearer ")


def is_instructor(request: Request) -> bool:
    return secrets.compare_digest(
        bearer(request).encode(), classroom_of(request).store.instructor_key.encode()
    )


async def read(request: Request, form: type[AnyForm], most: int = limits.REQUEST_BYTES) -> AnyForm:
    too_large = Refusal(413, f"The request is larger than the limit of {most:,} bytes.")
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(limits.REQUEST_SECONDS):
            async for chunk in request.stream():
                body += chunk
                if len(body) > most:
                    raise too_large
    except (TimeoutError, ClientDisconnect):
        raise Refusal(408, "The request did not arrive in full. Send it again.") from None
    try:
        return form.model_validate_json(body)
    except ValidationError as error:
        raise InputError(*map(_sentence, error.errors()[:5])) from None


async def uploaded(request: Request) -> list[tuple[str, bytes]]:
    # Base64 takes four bytes for three.
    form = await read(request, UploadForm, limits.UPLOAD_BYTES * 4 // 3 + limits.REQUEST_BYTES)
    if sum(len(file.content) for file in form.files) > limits.UPLOAD_BYTES:
        raise Refusal(413, f"The upload is larger than the limit of {limits.UPLOAD_BYTES:,} bytes.")
    return [(file.name, file.content) for file in form.files]


def student_addresses(public_url: str | None, host: str, port: int) -> tuple[list[Address], bool]:
    """Where students find the lab, and whether another computer can."""
    room = [Address(public_url, "as given by --public-url")] if public_url else room_addresses(host, port)
    return room or [Address(own_url(host, port), "this computer only")], bool(room)


def _sentence(fault: Mapping[str, Any]) -> str:
    location = fault["loc"]
    message = fault["msg"]
    bounds = fault.get("ctx", {})
    field = next((part[:40] for part in reversed(location) if isinstance(part, str)), "The request")
    for bound, words in _OUT_OF_RANGE.items():
        if bound in bounds:
            return f"The value of {field} is {words} {number(bounds[bound])}."
    if message.startswith("Input "):
        return f"{field} {message.removeprefix('Input ')}."
    return f"{field}: {message.removeprefix('Value error, ')}."
