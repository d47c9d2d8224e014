"""Writing pictures, tables and plots."""
