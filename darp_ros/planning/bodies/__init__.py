"""Tours for robots that are not round: strokes that sweep the floor, and the joins between them."""
