"""The plots. Only these, and the page, need matplotlib."""
