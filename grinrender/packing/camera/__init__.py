"""The camera, with its shutter and its plate."""
