"""What makes a proposal better: descent/ where all is smooth, triggers/ after it, and whole/ for what is lumpy."""
