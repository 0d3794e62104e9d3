"""What the tables of the plant file have in common."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo

from anergy.errors import AnergyError
from anergy.plant.units import measured


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


@dataclass
class Context:
    """Lets a validator follow a reference to another table, so that all mistakes are found in one pass.

    A name is known if the file has it, even if its table has a mistake and so is not among the valid ones.
    """

    document: Mapping[str, Any]
    folder: Path
    """Where the files that it names are looked for."""
    valid: dict[str, dict[str, Any]] = field(default_factory=dict)

    @staticmethod
    def of(info: ValidationInfo) -> "Context":
        assert isinstance(info.context, Context)
        return info.context

    def written(self, section: str) -> Mapping[str, Any]:
        tables = self.document.get(section)
        return tables if isinstance(tables, dict) else {}

    def type_of(self, section: str, name: str) -> str | None:
        table = self.written(section).get(name)
        kind = table.get("type") if isinstance(table, dict) else None
        return kind if isinstance(kind, str) else None


def _variable_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_]\w*", name):
        raise ValueError("expected the name of an environment variable, not the secret itself")
    return name


Duration = Annotated[float, measured("s", 0.01, 366 * 86400)]
Port = Annotated[int, Field(ge=1, le=65535, strict=True)]
Text = Annotated[str, Field(min_length=1)]


class Login(Table):
    username: Text | None = None
    password_env: Annotated[str, AfterValidator(_variable_name)] | None = None

    def password(self) -> str | None:
        if self.password_env is None:
            return None
        if self.password_env not in os.environ:
            raise AnergyError(f"the environment variable {self.password_env}, named by password_env, is not set")
        return os.environ[self.password_env]
