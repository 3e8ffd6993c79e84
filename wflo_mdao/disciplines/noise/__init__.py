"""What the receivers hear, after ISO 9613-2."""
