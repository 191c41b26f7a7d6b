"""Heat networks beside measurements, other programs and published equations."""
