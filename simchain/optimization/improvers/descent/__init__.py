"""Small steps on the simulator: polishing by gradient, and calibration."""
