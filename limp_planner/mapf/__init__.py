"""The whole fleet, in cells and ticks: LIMP's stages, CBS and the fallback."""
