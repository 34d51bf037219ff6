"""SurgeLab's own files: analyses, lines, towers, jobs, networks and the user's folders."""
