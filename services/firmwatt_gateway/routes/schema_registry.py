"""The read routes of a Confluent schema registry, served where no registry is set."""

import json

from fastapi import APIRouter
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from firmwatt.events import schemas
from firmwatt.events.topics import TOPICS
from firmwatt_gateway.access.callers import NO_KEY


class Candidate(BaseModel):
    text: str = Field(alias="schema")


class SchemaText(TypedDict):
    schema: str


class SchemaVersion(SchemaText):
    subject: str
    version: int
    id: int


class NotFoundError(Exception):
    """Its arguments are the registry's error code and message."""

    def response(self) -> JSONResponse:
        return JSONResponse({"error_code": self.args[0], "message": self.args[1], "detail": self.args[1]}, 404)


def registry_router(prefix: str) -> APIRouter:
    router = APIRouter(tags=["Schema registry"])
    every = schemas.every_version()
    subjects = {
        f"{prefix}.{topic.name}-value": [each for each in every if each["name"] == topic.schema_name]
        for topic in TOPICS.values()
    }

    def versions_of(subject: str) -> list[SchemaVersion]:
        if subject not in subjects:
            raise NotFoundError(40401, "Subject not found")
        return [
            {"subject": subject, "version": number, "id": schemas.built_in_id(each), "schema": json.dumps(each)}
            for number, each in enumerate(subjects[subject], 1)
        ]

    @router.get("/schemas/ids/{schema_id}", dependencies=[NO_KEY])
    def by_id(schema_id: int) -> SchemaText:
        for each in every:
            if schemas.built_in_id(each) == schema_id:
                return {"schema": json.dumps(each)}
        raise NotFoundError(40403, "Schema not found")

    @router.get("/subjects", dependencies=[NO_KEY])
    def all_subjects() -> list[str]:
        return sorted(subjects)

    @router.get("/subjects/{subject}/versions", dependencies=[NO_KEY])
    def version_numbers(subject: str) -> list[int]:
        return [each["version"] for each in versions_of(subject)]

    @router.get("/subjects/{subject}/versions/{version}", dependencies=[NO_KEY])
    def one_version(subject: str, version: str) -> SchemaVersion:
        for each in reversed(versions_of(subject)):
            if version in ("latest", "-1", str(each["version"])):
                return each
        raise NotFoundError(40402, "Version not found")

    @router.post("/subjects/{subject}", dependencies=[NO_KEY])
    @router.post("/subjects/{subject}/versions", dependencies=[NO_KEY])
    def look_up(subject: str, body: Candidate) -> SchemaVersion:
        """Finds a schema that Firmwatt already has. No other can be registered here."""
        try:
            wanted = schemas.built_in_id(json.loads(body.text))
        except (ValueError, RecursionError):
            wanted = None
        for each in versions_of(subject):
            if each["id"] == wanted:
                return each
        raise NotFoundError(40403, "Schema not found; use the one from /subjects/{subject}/versions/latest")

    return router
