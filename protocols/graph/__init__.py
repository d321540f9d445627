"""The networkx graph that records who is grouped with whom, and who bargains when."""
