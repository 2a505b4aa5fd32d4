"""The typed configuration: its schema, the budgets, and loading with clear errors."""
