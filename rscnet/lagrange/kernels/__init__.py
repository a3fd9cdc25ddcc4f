"""The compiled inner loops. They allocate nothing: Python hands them every array."""
