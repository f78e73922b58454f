"""Sentences, tables and the page, made from the analysis's figures."""
