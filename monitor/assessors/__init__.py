"""Pluggable assessors. The engines themselves are imported only when asked for."""

from monitor.assessors.contract import Assessment, Assessor, AssessorError, kinds, load, run, validate

__all__ = ["Assessment", "Assessor", "AssessorError", "kinds", "load", "run", "validate"]
