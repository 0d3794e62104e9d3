"""Pipes by their trade size."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from anergy.plant.schema import Table
from anergy.plant.units import measured


class Size(Table):
    diameter: Annotated[float, measured("mm", 8, 2000)]
    """Outer, and without the insulation."""
    wall: Annotated[float, measured("mm", 0.5, 150)]
    material: Literal["PE", "steel"] = "PE"
    insulation: Annotated[float, measured("mm", 0, 300)] = 0.0
    insulation_conductivity: Annotated[float, measured("W/m/K", 0.005, 1)] = 0.027
    roughness: Annotated[float, measured("mm", 0, 5)] | None = None

    @model_validator(mode="after")
    def _is_hollow(self) -> Self:
        if 2 * self.wall >= self.diameter:
            raise ValueError("the wall leaves no bore; `diameter` is the outer one")
        return self


PE_DIAMETERS = (20, 25, 32, 40, 50, 63, 75, 90, 110, 125, 140, 160, 180, 200, 225, 250, 280, 315, 355, 400, 450, 500)
THINNEST_PE_WALL = 2.0  # mm

# Bonded steel pipe in mm: outer diameter, wall, and the casing's diameter in insulation series 1 to 3.
STEEL_SIZES = {
    20: (26.9, 2.6, 90, 110, 125),
    25: (33.7, 3.2, 90, 110, 125),
    32: (42.4, 3.2, 110, 125, 140),
    40: (48.3, 3.2, 110, 125, 140),
    50: (60.3, 3.2, 125, 140, 160),
    65: (76.1, 3.2, 140, 160, 180),
    80: (88.9, 3.2, 160, 180, 200),
    100: (114.3, 3.6, 200, 225, 250),
    125: (139.7, 3.6, 225, 250, 280),
    150: (168.3, 4.0, 250, 280, 315),
    200: (219.1, 4.5, 315, 355, 400),
    250: (273.0, 5.0, 400, 450, 500),
    300: (323.9, 5.6, 450, 500, 560),
}
CASING_WALL = 3.0  # mm, which conducts like soil rather than foam

CATALOGUE = {
    f"PE {diameter}{suffix}": Size.model_construct(
        diameter=diameter / 1000, wall=max(diameter / ratio, THINNEST_PE_WALL) / 1000
    )
    for diameter in PE_DIAMETERS
    for suffix, ratio in (("", 11), (" SDR 17", 17))
} | {
    f"DN {size}{suffix}": Size.model_construct(
        diameter=outer / 1000,
        wall=wall / 1000,
        material="steel",
        insulation=((casing - outer) / 2 - CASING_WALL) / 1000,
    )
    for size, (outer, wall, *casings) in STEEL_SIZES.items()
    for suffix, casing in zip(("", " series 2", " series 3"), casings, strict=True)
}
