"""Orders of the views that assume no physics."""
