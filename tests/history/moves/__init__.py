"""What can happen next to a small agency. Each move is chosen with an eye on the board, so that most do something."""
