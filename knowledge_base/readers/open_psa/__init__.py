"""Read the Open-PSA Model Exchange Format."""

from knowledge_base.readers.open_psa.reader import read_model
from knowledge_base.readers.psa_model import PsaEvent, PsaModel

__all__ = ["PsaEvent", "PsaModel", "read_model"]
