"""The SVG figures. Each is a function of a moment, and stands alone as a file."""
