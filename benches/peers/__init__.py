"""Times ctrecon and deblur beside their peers. `scripts/benchmark` runs it."""
