"""What a field of a TypedDict means. It documents the field in the code, and in the OpenAPI document."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pydantic import GetJsonSchemaHandler
    from pydantic.json_schema import JsonSchemaValue
    from pydantic_core import CoreSchema


@dataclass(frozen=True)
class About:
    """Annotates a field with its meaning and unit: `ucap_mw: Annotated[float, About("Unforced capacity.", "MW")]`."""

    description: str
    unit: str | None = None

    def __get_pydantic_json_schema__(self, core: "CoreSchema", handler: "GetJsonSchemaHandler") -> "JsonSchemaValue":
        if self.unit is None:
            return {**handler(core), "description": self.description}
        return {**handler(core), "description": f"{self.description} Unit: {self.unit}.", "x-unit": self.unit}
