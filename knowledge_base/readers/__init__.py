"""From the files that people write to frozen values."""
