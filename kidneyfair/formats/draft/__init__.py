"""The pool under construction that every reader fills, and the checks that all formats share."""
