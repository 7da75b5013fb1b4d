"""The plant as frozen values, its readers and writers, and its SQL revisions."""
