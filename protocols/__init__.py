"""Who talks to whom and when, and what comes of it."""
