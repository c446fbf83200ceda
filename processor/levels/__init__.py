"""Heights to water levels."""
