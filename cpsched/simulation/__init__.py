"""Rules and plans under random failures."""
