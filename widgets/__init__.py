"""Qt views. They show values and emit signals; they open no files and know no application."""
