"""What the readers of TNTP, GMNS and OpenStreetMap share."""
