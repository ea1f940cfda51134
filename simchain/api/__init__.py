"""The public functions. They read files, call the layers below, and write what was asked for."""
