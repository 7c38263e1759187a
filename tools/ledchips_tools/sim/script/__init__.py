"""What a script needs besides pins: its loader, a clock that can end it, asyncio and a network."""
