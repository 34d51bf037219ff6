"""The teaching lab's scenarios, lessons, exercises and sweeps."""
