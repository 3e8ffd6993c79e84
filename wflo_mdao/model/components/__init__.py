"""The components that say which turbines stand where, and when."""
