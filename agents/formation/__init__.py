"""Groups that form by messages, before the talks."""
