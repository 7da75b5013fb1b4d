"""The method as pure code: life laws, A0, B0, C0, D0 and the alarm. No I/O and no clock."""
