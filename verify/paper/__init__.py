"""The numerical section of Friedrich, Göttlich and Uphoff, computed again."""
