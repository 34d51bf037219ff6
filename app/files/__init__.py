"""Writing any file so that nothing is lost."""
