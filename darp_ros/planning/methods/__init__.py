"""A user's own division or tour: what it is shown, how it is called, and what is made of its answer."""
