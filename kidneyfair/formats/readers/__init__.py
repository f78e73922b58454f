"""A reader for each format. Each fills a draft."""
