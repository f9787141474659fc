"""Cython's own support code, which the build generates and the other compiled modules share."""
