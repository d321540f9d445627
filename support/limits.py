"""Sizes past which input is refused at once. docs/limits.md lists them."""

FILE_BYTES = 512 * 2**20  # also after unpacking
TOML_BYTES = 32 * 2**20  # TOML parses about twenty times slower than JSON
NESTING = 32
APOS = 2_000_000
AGENTS = 100_000
OFFERS_PER_TALK = 100_000
MESSAGES = 10_000_000
RUNS = 10_000_000
MAGNITUDE = 1e100  # products of three inputs must stay finite
