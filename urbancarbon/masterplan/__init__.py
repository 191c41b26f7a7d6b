"""From a boundary to streets, plots and footprints, and the site works that they need."""
