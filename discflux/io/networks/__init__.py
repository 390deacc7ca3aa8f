"""The parts of the network readers: files become a `Graph`, then a `Loading`, then a `Network`."""
