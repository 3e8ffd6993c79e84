"""What all components and groups share."""
