"""How close the automatic λ and the default stop come to the best result."""
