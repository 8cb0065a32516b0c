"""Monte Carlo studies of the designs. `bscreader study` runs them."""
