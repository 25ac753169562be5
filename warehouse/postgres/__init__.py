"""Publishing to PostgreSQL. It needs the `postgres` extra."""

from warehouse.postgres.transaction import publish_steps

__all__ = ["publish_steps"]
