"""Composes the stages: scenarios, twin runs, figures, reports and the command line."""
