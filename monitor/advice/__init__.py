"""Why a risk is as it is, what to do about it, and what a plan would do to it."""
