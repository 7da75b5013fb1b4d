"""How sure the figure is, what the failures say of the model, and laws fitted to them. See docs/learning.md."""
