"""What a farm costs, by one of three models."""
