"""The tabs that show what the protection saw and did."""
