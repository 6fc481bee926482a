"""Published determinations as data, and how each is recomputed from its printed inputs."""
