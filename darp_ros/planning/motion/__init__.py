"""How a body of any shape gets from one pose to another."""
