"""What a problem is: frozen, validated data that knows nothing of grids."""
