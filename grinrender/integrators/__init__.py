"""The jobs that run on a device: rendering pictures and tracing single rays."""
