"""What is given and what is found: records, lines, analyses and locations."""
