"""A writer for each format. Each gives content, and says what the format cannot hold."""
