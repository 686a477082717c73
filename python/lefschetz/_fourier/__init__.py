"""Fields by Fourier transform: those of screens, and maps of any lens."""
