"""Controllers and path followers."""
