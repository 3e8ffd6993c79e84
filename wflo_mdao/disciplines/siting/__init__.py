"""The site's borders, the spacing, and the limits on sizes."""
