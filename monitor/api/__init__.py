"""The functions of the public Python API, which the commands build on. They need no daemon."""
