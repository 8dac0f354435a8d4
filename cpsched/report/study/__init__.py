"""What a gap study or a stress test found, for its readers."""
