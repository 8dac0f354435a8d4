"""A new plan for a job shop whose old one has met reality."""
