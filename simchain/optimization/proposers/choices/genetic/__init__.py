"""The genetic search over choices: its moves, an estimate that the network corrects, and the breeding itself."""
