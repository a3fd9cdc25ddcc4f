"""The units that figures are stated in, and their conversion."""
