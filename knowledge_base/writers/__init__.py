"""From a plant to one self-contained file that reads back to an equal plant."""

from knowledge_base.writers.plant_file import plant_yaml
from knowledge_base.writers.workbook import write_workbook

__all__ = ["plant_yaml", "write_workbook"]
