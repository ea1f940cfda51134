"""Tables and documents to the model and back: a module for each kind of file."""
