"""The files of fields and surveys. They load shapely and pyproj, so they are imported for a field only."""
