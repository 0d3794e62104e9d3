"""All the KPIs that a plant's components give rise to."""

from anergy.kpi.definition import PLANT, Kpi
from anergy.kpi.electricity import electricity_kpis
from anergy.kpi.emissions import emission_kpis
from anergy.kpi.energy import energies, specific_energies
from anergy.kpi.heat_pumps import heat_pump_kpis, system_kpis
from anergy.plant import Plant

TOPICS = (energies, specific_energies, heat_pump_kpis, system_kpis, electricity_kpis, emission_kpis)


def catalogue(plant: Plant) -> list[Kpi]:
    """The plant's own first, then by component. Those that lack a meter are included, and say so."""
    scopes = [PLANT, *plant.components]
    return sorted((kpi for topic in TOPICS for kpi in topic(plant)), key=lambda kpi: scopes.index(kpi.scope))
