"""The two rounders of "Group Fairness in Set Packing Problems" (Duppala and others, 2023)."""
