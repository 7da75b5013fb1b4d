"""A plant's names and labels, without its numbers."""

from monitor.core.event_wording import unit_label
from monitor.hazard.model import Model
from monitor.web import answers
from monitor.web.event_forms import event_forms, marks_legend


def outline(model: Model) -> answers.Plant:
    plant = model.plant
    return {
        "facility": plant.facility,
        "label": plant.label,
        "revision": model.revision,
        "timezone": plant.timezone,
        "horizon": plant.horizon,
        "scale": plant.scale,
        "accidents": {name: {"label": each.label} for name, each in plant.accidents.items()},
        "factors": {name: {"label": each.label, "values": each.values} for name, each in plant.factors.items()},
        "units": {
            name: {
                "label": unit_label(plant, name),
                "wears": any(model.wears[i] for i in model.events_of[name]),
                "part_of": unit.part_of,
            }
            for name, unit in plant.units.items()
        },
        "basic_events": {
            name: {"label": each.label, "unit": each.unit or name} for name, each in plant.basic_events.items()
        },
        "sensors": {name: {"label": each.label, "factor": each.factor} for name, each in plant.sensors.items()},
        "assessors": {name: {"label": each.label} for name, each in plant.assessors.items()},
        "event_types": event_forms(),
        "marks": marks_legend(),
    }
