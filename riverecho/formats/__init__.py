"""Agency file formats."""
