"""Thermistor logs in; conductivity, diffusivity, gradient and heat flux out."""
