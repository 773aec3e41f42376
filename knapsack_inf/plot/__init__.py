"""Pictures of regions. matplotlib is loaded only when one is drawn."""
