"""What the image-space preview draws."""
