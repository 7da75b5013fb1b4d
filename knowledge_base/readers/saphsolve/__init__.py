"""Read the SAPHSOLVE input files (.JSInp) that SAPHIRE exports."""

from knowledge_base.readers.saphsolve.reader import read_saphsolve

__all__ = ["read_saphsolve"]
