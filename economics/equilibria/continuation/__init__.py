"""What the MNO expects of talks still to come."""
