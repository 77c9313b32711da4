"""The generated protocol; `./run generate` rewrites it."""
