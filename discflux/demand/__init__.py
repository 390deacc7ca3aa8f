"""From a `Graph` of links and movements, by way of its `Loading`, to a `Network`."""
