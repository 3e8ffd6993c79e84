"""The routers: a quick heuristic and an exact one, on paths round obstacles."""
