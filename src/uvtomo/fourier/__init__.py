"""The Fourier slice theorem, forwards and backwards."""
