"""What an agent says in one talk: a family of strategies to a file."""
