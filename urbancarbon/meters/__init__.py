"""Read meter files, match their readings to buildings, and clean them into bills."""
