"""Files, generators and map import, each giving a market."""
