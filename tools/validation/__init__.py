"""The studies that tools/validate runs."""
