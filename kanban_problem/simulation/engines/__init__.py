"""Three ways to run a workload under a design's cards. They draw nothing, and agree to rounding."""
