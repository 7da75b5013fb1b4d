"""A plant's revisions in SQL."""
