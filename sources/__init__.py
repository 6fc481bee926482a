"""Providers and users' files. Studies are the way in; nothing here is public."""

__all__: list[str] = []
