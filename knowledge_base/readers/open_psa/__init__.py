"""Read the Open-PSA Model Exchange Format."""

from knowledge_base.readers.open_psa.model import PsaEvent, PsaModel
from knowledge_base.readers.open_psa.reader import read_model

__all__ = ["PsaEvent", "PsaModel", "read_model"]
