"""Reading a request against its network or table."""
