"""Makes the example campaign from the simulators: ``python -m heatprobe._example FOLDER``.

Each method has a module here whose ``write(folder)`` stores its logs and returns its part of
campaign.toml.
"""
