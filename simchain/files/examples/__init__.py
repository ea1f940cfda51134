"""What `simchain init` writes: example scenarios, and a sample business."""
