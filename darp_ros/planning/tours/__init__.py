"""The order in which one robot covers its region: spanning-tree coverage, then shortening."""
