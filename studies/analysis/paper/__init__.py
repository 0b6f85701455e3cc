"""The paper's published figures, and its claims put to our runs."""
