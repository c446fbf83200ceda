"""Ensemble filters and their scores."""
