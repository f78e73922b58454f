"""A programme, its people, and what becomes of them under one policy."""
