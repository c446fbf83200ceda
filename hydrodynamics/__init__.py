"""The river model."""
