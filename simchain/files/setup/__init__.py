"""The set-up file: which files a run reads, what they mean, and the options that stay the same from week to week."""

from simchain.files.setup.reading import Setup, is_setup, open_setup

__all__ = ["Setup", "is_setup", "open_setup"]
