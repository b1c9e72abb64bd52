"""What joins the package to Onset: starting a script, its folder, the clock, input, and what is lacking."""
