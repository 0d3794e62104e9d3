"""What all components have in common."""

from typing import ClassVar

from pydantic import AfterValidator, ValidationInfo

from anergy.errors import listed, unknown
from anergy.plant.schema import Context, Table
from anergy.plant.sensors import ENERGY


class Roles(Table):
    """A component's `sensors` table: each key is a role, each value a sensor's id."""

    def energy_meters(self) -> dict[str, str]:
        """The energy roles that are filled."""
        return {
            field.alias or name: getattr(self, name)
            for name, field in type(self).model_fields.items()
            if ENERGY in field.metadata and getattr(self, name) is not None
        }


class Component(Table):
    parameters: ClassVar[tuple[str, ...]] = ()
    """What a calibration can fit."""

    needs: ClassVar[tuple[str, ...]] = ()
    """Keys elsewhere in the file that are optional without this component."""

    type: str
    sensors: Roles = Roles()

    def modelled_sensors(self) -> tuple[str, ...]:
        """The sensors that the component's model predicts."""
        return ()


def reference_to(kind: str) -> AfterValidator:
    """Validator for a key that names a component of this type. It may be left out if there is just one."""

    def validate(name: str, info: ValidationInfo) -> str:
        context = Context.of(info)
        names = [other for other in context.written("components") if context.type_of("components", other) == kind]
        if name in names:
            return name
        if name:
            raise ValueError(unknown(f"{kind} component", name, names))
        if not names:
            raise ValueError(f"needs a component of type {kind!r}; add one")
        if len(names) > 1:
            raise ValueError(f"is missing; choose from {listed(names)}")
        return names[0]

    return AfterValidator(validate)
