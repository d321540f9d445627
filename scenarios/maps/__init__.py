"""Published maps of hotspots and cell sites, turned into scenarios."""
