"""The parts of the ``auto`` retracker."""
