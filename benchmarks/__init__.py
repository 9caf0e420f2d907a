"""Speed, memory and coverage. `make bench` runs them all, and `make bench ONLY=peers` one group."""
