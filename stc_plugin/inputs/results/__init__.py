"""Earlier results of our own tools, as inputs."""
