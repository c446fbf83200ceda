"""From raw echoes to water levels: ``focusing``, ``retrackers`` and ``levels``."""
