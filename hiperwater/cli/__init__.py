"""The commands. Their command lines are public, but these modules are not."""
