"""Assessors inside a plant: their inputs follow it, and their results flow back into it."""
