"""What moves under the steps: drift, wobble, hum, and noise whose size changes."""
