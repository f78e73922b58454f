"""The public methods, on instances that list their sets in the user's own names."""
