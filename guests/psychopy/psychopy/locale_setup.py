"""Builder imports this. A guest's text is always UTF-8, so there is nothing to set up."""
