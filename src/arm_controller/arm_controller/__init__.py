"""The safety gate, robot descriptions and robot back ends."""
