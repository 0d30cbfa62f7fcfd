"""What a formula gives, over whole columns. ``syntax/`` has parsed it, and ``survey/`` reads its
inputs."""
