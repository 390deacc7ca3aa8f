"""Gives Python the enums of bundle.pxd."""
