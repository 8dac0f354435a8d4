"""What users describe and receive: frozen, validated data in their own units."""
