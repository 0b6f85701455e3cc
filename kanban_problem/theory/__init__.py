"""What is calculated, not simulated: loads and run length."""
