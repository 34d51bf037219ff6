"""The teaching lab's views."""
