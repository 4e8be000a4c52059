"""The instructor's routes for class lists."""

import asyncio
from typing import Any

from pydantic import Field
from starlette.requests import Request
from starlette.responses import Response

from equilibrium import InputError
from equilibrium.toolkit import csv_bytes, listing
from experiments.lab.basics import limits
from experiments.lab.basics.grading import ClassList, in_groups, new_personal_code
from experiments.lab.basics.refusal import Refusal
from experiments.lab.basics.settings import Form
from experiments.lab.storage.class_lists import read_class_list, updated
from experiments.lab.web.requests import classroom_of, read, student_addresses, uploaded


class StudentForm(Form):
    student_number: str


class DeleteForm(Form):
    """`games` confirms the games that go with the list."""

    games: list[str] = Field(default_factory=list)


async def listed(request: Request) -> Any:
    return {"class_lists": [_summary(request, number) for number in classroom_of(request).class_lists]}


async def add(request: Request) -> Any:
    classroom = classroom_of(request)
    if len(classroom.class_lists) >= limits.UPLOADS:
        raise Refusal(409, f"The lab holds up to {limits.UPLOADS} class lists. Delete one first.")
    class_list, warnings = await _read(request)
    return _summary(request, classroom.save_class_list(None, class_list)) | {"warnings": warnings}


async def update(request: Request) -> Any:
    new, warnings = await _read(request)
    number, old = _named(request)
    class_list, changes = updated(old, new)
    classroom_of(request).save_class_list(number, class_list)
    return _summary(request, number) | {"warnings": warnings + changes}


async def students(request: Request) -> Any:
    """With their codes, so no page asks for this until the instructor does."""
    state = request.app.state
    addresses, is_open = await asyncio.to_thread(student_addresses, state.public_url, *state.bound)
    urls = [address.url for address in addresses]
    preferred = request.query_params.get("address")
    url = preferred if preferred in urls else urls[0]
    rows = [
        {
            "name": student.name,
            "student_number": student.number,
            "code": in_groups(student.code),
            # A browser sends nothing after the #, so no proxy's log holds the code.
            "link": f"{url}/#me={student.code}",
            "cells": student.cells,
        }
        for student in _named(request)[1].students
        if not student.has_left
    ]
    return {"address": url, "open_to_room": is_open, "students": rows}


async def links(request: Request) -> Any:
    """For a mail merge."""
    rows = (await students(request))["students"]
    table = {title: [row["cells"][title] for row in rows] for title in _named(request)[1].headers}
    table["Personal code"] = [row["code"] for row in rows]
    table["Personal link"] = [row["link"] for row in rows]
    return Response(csv_bytes(table), media_type="text/csv")


async def new_code(request: Request) -> Any:
    """The old code stops working on every device. The student's attempts stay theirs."""
    form = await read(request, StudentForm)
    number, class_list = _named(request)
    if all(student.number != form.student_number for student in class_list.students):
        raise Refusal(404, "That student is not in the class list.")
    renewed = [
        each.model_copy(update={"code": new_personal_code()}) if each.number == form.student_number else each
        for each in class_list.students
    ]
    classroom_of(request).save_class_list(number, class_list.model_copy(update={"students": renewed}))
    return {}


async def delete(request: Request) -> Any:
    """Its games hold the same names and numbers, and nobody could enter them without it."""
    form = await read(request, DeleteForm)
    number, _ = _named(request)
    codes = _summary(request, number)["games"]
    if unconfirmed := [code for code in codes if code not in form.games]:
        raise Refusal(
            409, f"Deleting the list also deletes its games. Confirm these games too: {listing(unconfirmed)}."
        )
    classroom_of(request).delete(codes, number)
    return {}


async def _read(request: Request) -> tuple[ClassList, list[str]]:
    files = await uploaded(request)
    if len(files) > 1:
        raise InputError("Upload the class list as a single file.")
    return await classroom_of(request).instructor_worker.run(read_class_list, *files[0])


def _named(request: Request) -> tuple[int, ClassList]:
    text = request.path_params["id"][:10]
    number = int(text) if text.isdecimal() else 0
    return number, classroom_of(request).class_list(number)


def _suffix(class_list: ClassList) -> str:
    """Of the file of grades. Blackboard gives the ending .xls to text that is separated by tabs."""
    if class_list.delimiter != "\t":
        return "csv"
    return "xls" if class_list.system == "Blackboard" else "txt"


def _summary(request: Request, number: int) -> dict[str, Any]:
    classroom = classroom_of(request)
    class_list = classroom.class_list(number)
    return {
        "id": number,
        "title": class_list.title,
        "system": class_list.system,
        "suffix": _suffix(class_list),
        "students": sum(not student.has_left for student in class_list.students),
        "games": [header.code for header in classroom.games_of(number)],
    }
