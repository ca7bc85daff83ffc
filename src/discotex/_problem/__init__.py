"""What the user describes: the equation, its sources, and the chart that it is on."""
