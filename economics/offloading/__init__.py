"""The offloading market: costs, demand, the parties, and the volumes that maximise welfare."""
