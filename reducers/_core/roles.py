"""The variables of a raw dataset, apart from `log` so that settings can load without numpy."""

ROLE_UNITS = {
    "time": "s",
    "record": "1",
    "temperature": "degC",
    "water_temperature": "degC",
    "tilt": "degree",
    "depth": "m",
    "distance": "m",
    "power": "W",
    "voltage": "V",
    "conductivity": "W/m/K",
    "latitude": "degree",
    "longitude": "degree",
    "age": "s",
    "uncertainty": "K",
}
