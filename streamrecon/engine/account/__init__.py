"""What the outside is told of the classes: figures, sentences, maps and particles."""
