"""The fast engine, which records the routing once and replays it for each event."""
