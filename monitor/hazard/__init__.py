"""The method as pure code: life laws, A0, B0, C0, D0, the alarm and advice. No I/O and no clock."""
