"""Assimilation into a river."""
