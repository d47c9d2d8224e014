"""Writing pictures, passes, movies and tables of rays."""
