"""Geographic fields, and the flights over them. All but `settings` load shapely or pyproj."""
