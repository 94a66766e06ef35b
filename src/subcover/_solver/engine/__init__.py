"""One run: its threads, its scheduler, its incumbent, and the recount of every answer."""
